/* Memory that comes through function pointers, out-parameters and structs. */
#include <netdb.h>
#include <stdlib.h>
#include <string.h>

struct allocator { void *(*take)(size_t); void (*give)(void *); };

static void *plain_take(size_t n) { return malloc(n); }
static void plain_give(void *p) { free(p); }
static void *zeroed_take(size_t n) { void *p = malloc(n); return p ? memset(p, 0, n) : p; }
static void careful_give(void *p) { if (p) free(p); }
static void *failing_take(size_t n) { (void)n; return NULL; }
static void failing_give(void *p) { (void)p; }

struct allocator current = { plain_take, plain_give };
struct allocator zeroed = { zeroed_take, careful_give };
struct allocator failing = { failing_take, failing_give };

int through_a_pointer(int n)
{
    char *p = current.take(8); // expect: memory-leak
    if (!p || n)
        return -1;
    current.give(p);
    return 0;
}

int failed_lookup_owns_nothing(const char *host, int quiet)
{
    struct addrinfo *found;
    int error = getaddrinfo(host, NULL, NULL, &found);
    if (quiet)
        quiet++;
    if (error)
        return quiet;
    freeaddrinfo(found);
    return 0;
}

undeclared_datum returned_in_a_struct(size_t n)
{
    undeclared_datum datum = { NULL, 0 };
    void *p = malloc(n);
    if (p)
        datum.data = p;
    return datum;
}

extern void (*on_exhaustion)(size_t);

static void *allocate_or_give_up(size_t size)
{
    void *block = malloc(size);
    if (!block)
        on_exhaustion(size);
    return block;
}

char *failure_goes_to_a_handler(void)
{
    char *text = allocate_or_give_up(1);
    text[0] = 0;
    return text;
}
