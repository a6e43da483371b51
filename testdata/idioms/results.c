/* What a callee's result says of its out-parameters. */
#include <stdlib.h>

struct extent { long start, length; };

int device_read(int unit);

static int read_size(int unit, int *size)
{
    int error = device_read(unit);
    if (error)
        return error;
    *size = 4;
    return 0;
}

int errors_are_negative(int unit)
{
    int size;
    if (read_size(unit, &size) < 0)
        return 0;
    return size;
}

int error_is_ignored(int unit)
{
    int size;
    if (read_size(unit, &size) > 0)
        return 0;
    return size; // expect: uninitialized-use
}

static int peek(long at, struct extent *found)
{
    if (at < 0)
        return 0;
    found->length = at;
    return 1;
}

long struct_behind_a_flag(long at, int state)
{
    struct extent next;
    if (peek(at, &next))
        state |= 2;
    return state & 2 ? next.length : 0;
}

static void *insist(size_t n, int may_fail)
{
    for (;;) {
        void *p = malloc(n);
        if (p || may_fail)
            return p;
    }
}

char *allocation_that_tries_again(int flags)
{
    char *p = insist(4, flags & 1);
    p[0] = 0;
    return p;
}

struct link { struct link *next; };
struct job { int id; struct link link; };

void container_of_a_head(void)
{
    struct link head = { &head };
    struct job *job = (struct job *)((char *)head.next - __builtin_offsetof(struct job, link));
    if (&job->link != &head)
        free(job);
}

static int receive(const char *from, int count, char *to)
{
    if (count < 0)
        return -1;
    if (count == 0)
        return 0;
    *to = *from;
    return 1;
}

char written_unless_it_fails(const char *from, int count)
{
    char byte;
    return receive(from, count, &byte) < 0 ? 0 : byte;
}

struct extent { unsigned packed; };

static void set_length(struct extent *extent, unsigned length)
{
    extent->packed = (extent->packed & ~255u) | length;
}

void set_bit_by_bit(struct extent *out)
{
    struct extent extent;
    set_length(&extent, 1);
    *out = extent;
}
