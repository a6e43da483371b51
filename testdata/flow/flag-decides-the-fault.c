/* What a callee does under a flag is a fault only where the flag is certain, also through a wrapper. */
#include <stdlib.h>

struct gauge { int level; };
void show(int);

static int level_if(const struct gauge *g, int wanted) { return wanted ? g->level : 0; }
static int passed_on(const struct gauge *g, int wanted) { return level_if(g, wanted); }
static int share(int total, int parts, int exact) { if (exact) return total / parts; return total; }
static void finish(char *text, int keep) { if (!keep) free(text); }

int null_ok(int wanted) { return passed_on(NULL, 0) + level_if(NULL, wanted); }
int null_bad(void) { return passed_on(NULL, 1); } // expect: null-dereference
int zero_ok(void) { return share(8, 0, 0); }
int zero_bad(void) { return share(8, 0, 1); } // expect: division-by-zero
int unset_ok(void) { struct gauge g; return level_if(&g, 0); }
int unset_bad(void) { struct gauge g; return level_if(&g, 1); } // expect: uninitialized-use

void kept_ok(char *text, int keep)
{
    finish(text, keep);
    if (keep)
        show(*text);
}

void kept_bad(char *text, int keep)
{
    finish(text, keep);
    if (!keep)
        show(*text); // expect: use-after-free
}
