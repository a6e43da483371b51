int find(struct list_head *all, int key)
{
    struct entry *entry;
    list_for_each_entry(entry, all, link) {
        if (entry->key == key) {
            entry->hits++;
            break;
        }
    }
    return entry->value; // expect: iterator-after-loop
}
