typedef struct item item_t;

void copy(struct item *to, const item_t *from, char *bytes, int n)
{
    item_t local[4];
    memcpy(to, from, (n + 1) * sizeof(item_t)); // expect: copy-array
    memcpy(local, from, n * sizeof(local[0])); // expect: copy-array
    memcpy(bytes, from, n * sizeof(*from));
    memmove(to, to + 1, n * sizeof *to); // expect: move-array
    memset(to, '\0', sizeof(*to) * n); // expect: zero-array
    memset(bytes, 0, n * sizeof(int));
}

void make(int **all, const int *from, int n)
{
    int *own = xmalloc(n * sizeof(int));
    *all = xmalloc(n * sizeof(int)); // expect: alloc-array
    own = xcalloc(n, sizeof(*own)); // expect: calloc-array
    own = xcalloc(1, sizeof(*own));
    ALLOC_ARRAY(own, n); COPY_ARRAY(own, from, n); // expect: dup-array
}
