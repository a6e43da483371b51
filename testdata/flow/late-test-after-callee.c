/* A parameter is tested after the function has gone through it, even if a callee did so first. */
#include <stdlib.h>

struct options { int jobs, quiet; };

static int jobs_of(const struct options *o) { return o->jobs; }
static void demand(const struct options *o) { if (!o) abort(); }
void run(int jobs, int quiet);

void late_bad(struct options *o)
{
    int jobs = jobs_of(o);
    int quiet = o->quiet; // expect: null-dereference
    if (!o)
        abort();
    run(jobs, quiet);
}

void checked_ok(struct options *o)
{
    demand(o);
    int quiet = o->quiet;
    if (!o)
        abort();
    run(1, quiet);
}
