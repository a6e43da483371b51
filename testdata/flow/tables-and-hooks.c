/* A row of a constant table names its callee, and a hook holds what its setter is given. */
#include <stdlib.h>

struct kind { void (*done)(void *); };
static void drop(void *p) { free(p); }
static void spare(void *p) { (void)p; }
static const struct kind KINDS[] = { { spare }, { drop } }, OWNED = { drop }, LENT = { spare };
static void (*const endings[])(void *) = { spare, drop };

int row_ok(int *p) { KINDS[0].done(p); endings[0](p); return *p; }
int row_bad(int *p) { KINDS[1].done(p); return *p; } // expect: use-after-free
int element_bad(int *p) { endings[1](p); return *p; } // expect: use-after-free
int lent_ok(int *p) { const struct kind *k = &LENT; k->done(p); return *p; }
int owned_bad(int *p) { const struct kind *k = &OWNED; k->done(p); return *p; } // expect: use-after-free

static void quit(void) { abort(); }
static void shrug(void) { }
static void (*on_loss)(void) = quit;
static void set_on_loss(void (*hook)(void)) { on_loss = hook; }
void be_lenient(void) { set_on_loss(shrug); }

int lenient_bad(int *p)
{
    if (!p)
        on_loss();
    return *p; // expect: null-dereference
}
