/* A family is seen through a wrapper, and a maker may have several releases. */
#include <stdio.h>
#include <stdlib.h>

struct pipe;
void pipe_close(struct pipe *), pipe_abort(struct pipe *);
__attribute__((malloc(pipe_close), malloc(pipe_abort))) struct pipe *pipe_open(void);
__attribute__((malloc(free))) char *copy(const char *);
__attribute__((ownership_returns(pool))) void *pool_take(void);
__attribute__((ownership_takes(pool, 1))) void pool_give(void *);

static void discard(void *p) { free(p); }
static void *fresh(void) { return malloc(8); }
static FILE *run(const char *command) { return popen(command, "r"); }
static void finish(FILE *f) { if (f) pclose(f); }

void either_ok(int how)
{
    struct pipe *p = pipe_open();
    if (how)
        pipe_close(p);
    else
        pipe_abort(p);
    free(copy("a"));
    discard(copy("b"));
    pool_give(pool_take());
    finish(run("ls"));
    kvfree(kmalloc(8, 0));
    BN_free(BN_bin2bn("", 1, NULL));
}

void wrapped_release_bad(void) { discard(pipe_open()); } // expect: mismatched-release
void wrapped_maker_bad(void) { pool_give(fresh()); } // expect: mismatched-release
void kernel_bad(void) { kfree(vmalloc(8)); } // expect: mismatched-release
void object_bad(void) { free(json_array()); } // expect: mismatched-release

void wrapped_stream_bad(void)
{
    FILE *f = run("ls");
    if (f)
        fclose(f); // expect: mismatched-release
}
