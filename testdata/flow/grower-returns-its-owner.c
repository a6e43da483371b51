/* A function that grows a buffer returns the buffer, and a descriptor may be a standard one. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

struct rope { char *text; size_t room; };
int is_ready(void);

static struct rope *rope_reserve(struct rope *r, size_t n)
{
    char *more = realloc(r->text, n);
    if (!more)
        return NULL;
    r->text = more;
    r->room = n;
    return r;
}

static struct rope *rope_must_reserve(struct rope *r, size_t n)
{
    if ((r = rope_reserve(r, n)) == NULL)
        abort();
    return r;
}

void rope_bad(void)
{
    struct rope r = { 0 };
    rope_must_reserve(&r, 8); // expect: memory-leak
}

void rope_ok(void)
{
    struct rope r = { 0 };
    rope_must_reserve(&r, 8);
    free(r.text);
}

static int log_open(const char *name) { return *name ? open(name, O_WRONLY) : 1; }

void log_bad(const char *name)
{
    int fd = log_open(name); // expect: resource-leak
    if (fd < 0 || !is_ready())
        return;
    close(fd);
}
