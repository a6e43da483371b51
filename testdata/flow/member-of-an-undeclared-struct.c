/* Members of two structs that only share a name do not share their targets. */
#include <stdlib.h>

static void drop(void *block) { free(block); }

struct table { void (*close)(void *); };
void set_up(struct table *table, unknown_t *other) { table->close = drop; other->close = drop; }

int after_ok(cache_t cache, int *context)
{
    cache->ops->close(context);
    return *context;
}

int after_bad(struct table *table, int *context)
{
    table->close(context);
    return *context; // expect: use-after-free
}
