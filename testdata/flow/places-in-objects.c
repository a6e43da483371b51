/* A pointer outlives the local that it points to, or lies inside the block that is freed. */
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

struct slice {
    const char *at;
    int n;
};
struct node {
    struct node *next;
    int v;
};
struct job {
    char *title;
    struct node link;
};
#define container_of(p, T, m) ((T *)((char *)(p) - offsetof(T, m)))
int cell;

struct slice returned_member_bad(void)
{
    char t[4];
    struct slice s = {t, 4};
    return s; // expect: stack-address-escape
}

struct slice *literal_address_bad(void)
{
    return &(struct slice){0, 4}; // expect: stack-address-escape
}

const int *literal_array_bad(int a)
{
    const int *p = (int[]){a, 2};
    return p; // expect: stack-address-escape
}

void literal_stored_bad(struct slice **out)
{
    *out = &(struct slice){"a", 4}; // expect: stack-address-escape
}

int block_scalar_bad(int k)
{
    int *p = &cell;
    if (k) {
        int v = k;
        p = &v;
    }
    return *p; // expect: stack-address-escape
}

int block_struct_bad(int k)
{
    struct slice *p = NULL;
    {
        struct slice v = {"a", k};
        p = &v;
    }
    return p->n; // expect: stack-address-escape
}

int block_static_ok(int k)
{
    int *p = &cell;
    if (k) {
        static int v;
        p = &v;
    }
    return *p;
}

void sum_freed_bad(void)
{
    char *p = malloc(8);
    if (!p)
        return;
    free(p + 2); // expect: free-non-heap
}

void stepped_bad(void)
{
    char *p = malloc(8);
    if (!p)
        return;
    p++;
    free(p); // expect: free-non-heap
}

void element_freed_bad(void)
{
    char *p = malloc(8);
    if (!p)
        return;
    free(&p[3]); // expect: free-non-heap
}

void stepped_back_ok(void)
{
    char *p = malloc(8);
    if (!p)
        return;
    p += 2;
    p -= 2;
    free(p);
}

void freed_at_start_ok(void)
{
    char *p = malloc(8);
    if (!p)
        return;
    p += 2;
    free(p - 2);
}

int member_after_container_bad(struct node *n)
{
    struct job *j = container_of(n, struct job, link);
    free(j);
    return n->v; // expect: use-after-free
}

int member_before_container_ok(struct node *n)
{
    struct job *j = container_of(n, struct job, link);
    int v = n->v;
    free(j);
    return v;
}

int container_bad(struct job *j)
{
    struct node *n = &j->link;
    free(j);
    return n->v; // expect: use-after-free
}

void container_twice_bad(struct node *n)
{
    free(container_of(n, struct job, link));
    free(container_of(n, struct job, link)); // expect: double-free
}

void skipped_blanks_bad(const char *s)
{
    char *p = strdup(s);
    if (!p)
        return;
    while (*p == ' ')
        p++;
    free(p); // expect: free-non-heap
}
