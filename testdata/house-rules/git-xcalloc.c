void make(int n)
{
    keep(xcalloc(sizeof(struct item), n + 1)); // expect: count-before-size
    keep(xcalloc(n, sizeof(struct item)));
}
