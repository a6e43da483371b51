void add(struct entry *entry, const char *path, const char *other)
{
    FLEX_ALLOC_MEM(entry, name, path, strlen(path)); // expect: flex-alloc-string
    FLEXPTR_ALLOC_MEM(entry, name, path, strlen(path)); // expect: flexptr-alloc-string
    FLEX_ALLOC_MEM(entry, name, path, strlen(other));
}
