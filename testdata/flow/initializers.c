/* Initializers, literals and cleared storage have known contents. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct opt {
    unsigned flags;
    int kind;
    char *text;
    int *slots;
    int n;
    struct {
        char *p;
    } in;
};

int all_zero_bad(void)
{
    struct opt o = {0};
    return *o.slots; // expect: null-dereference
}

int left_out_bad(void)
{
    struct opt o = {.kind = 1};
    return o.text[0]; // expect: null-dereference
}

int cleared_bad(struct opt *o)
{
    memset(o, 0, sizeof *o);
    return o->slots[1]; // expect: null-dereference
}

int inner_bad(void)
{
    struct opt o;
    memset(&o, 0, sizeof(struct opt));
    return strlen(o.in.p); // expect: null-dereference
}

int cleared_array_ok(void)
{
    int *p = NULL;
    int a[4];
    memset(a, 0, sizeof a);
    return a[2] ? *p : 0;
}

int elements_ok(void)
{
    int *p = NULL;
    struct opt a[2] = {[1] = {.kind = 2}};
    return a[0].kind || a[1].n || !a[1].kind ? *p : 0;
}

int assigned_literal_ok(void)
{
    int *p = NULL;
    struct opt o;
    o = (struct opt){.kind = 3};
    return o.kind != 3 || o.n ? *p : 0;
}

int initial_literal_ok(void)
{
    int *p = NULL;
    struct opt o = (struct opt){.kind = 3};
    return o.kind != 3 || o.n ? *p : 0;
}

int empty_text_ok(void)
{
    int *p = NULL;
    char s[8] = "";
    return s[0] ? *p : 0;
}

int text_ok(void)
{
    int *p = NULL;
    char s[] = "ab";
    return s[0] == 0 ? *p : 0;
}

int literal_text_ok(void)
{
    int *p = NULL;
    const char *s = "ab";
    return *s == 0 ? *p : 0;
}

int old_clearing_ok(void)
{
    int *p = NULL;
    struct opt o;
    bzero(&o, sizeof o);
    return o.kind ? *p : 0;
}

int rows_ok(void)
{
    int *p = NULL;
    int m[2][2] = {{1, 2}, {3}};
    return m[1][1] || !m[1][0] ? *p : 0;
}

int cleared_member_ok(struct opt *o)
{
    int *p = NULL;
    memset(&o->in, 0, sizeof o->in);
    return o->in.p ? *p : 0;
}
