void sort(struct entry **all, int n, int wanted)
{
    qsort(all, n, sizeof(struct entry *), by_name); // expect: sort-macro
    qsort(all, n, sizeof(struct entry), by_name);
    if (n > 1) QSORT(all, n, by_name); // expect: needless-sort-guard
    if (wanted)
        QSORT(all, n, by_name);
}
