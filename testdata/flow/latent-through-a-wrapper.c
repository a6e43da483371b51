/* A fault that two flags decide is reported where both are certain, of whatever rule it is. */
#include <stdlib.h>

struct plan { int early, late; };
void trace(void);
int is_verbose(void);

static void finish(char *text, const struct plan *plan)
{
    if (plan->early)
        free(text);
    if (plan->late)
        free(text);
}

static int total(int counted, int shown)
{
    int sum;
    if (counted)
        sum = 3;
    if (is_verbose())
        trace();
    if (shown)
        return sum;
    return 0;
}

static int total_shown(int counted) { return total(counted, 1); }

void once_ok(char *text) { struct plan plan = { 1, 0 }; finish(text, &plan); }
void open_ok(char *text, const struct plan *plan) { finish(text, plan); }
void twice_bad(char *text) { struct plan plan = { 1, 1 }; finish(text, &plan); } // expect: double-free

int counted_ok(void) { return total_shown(1); }
int uncounted_bad(void) { return total_shown(0); } // expect: uninitialized-use
