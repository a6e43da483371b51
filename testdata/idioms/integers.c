/* Unsigned arithmetic wraps, but only a test that was written for that is taken to see it. */
#include <stdlib.h>

int more(void);

int added_bad(unsigned count)
{
    char *note = malloc(8); // expect: memory-leak
    if (count > count + 4)
        return -1;
    free(note);
    return 0;
}

int subtracted_bad(size_t count)
{
    char *note = malloc(8); // expect: memory-leak
    if (count - 2 > count)
        return -1;
    free(note);
    return 0;
}

int truncated_bad(unsigned long long size)
{
    char *note = malloc(8); // expect: memory-leak
    if (size > 0 && (unsigned)size == 0)
        return -1;
    free(note);
    return 0;
}

int signed_ok(int count)
{
    char *note = malloc(8);
    if (count + 4 < count)
        return -1;
    free(note);
    return 0;
}

int bounded_ok(unsigned count)
{
    char *note = malloc(8);
    if (count < 100 && count + 4 < count)
        return -1;
    free(note);
    return 0;
}

void small_or_heap_ok(size_t length)
{
    char small[64], *text = length + 1 > sizeof small ? malloc(length + 1) : small;
    if (length >= sizeof small)
        free(text);
}

void counted_ok(void)
{
    char *list = NULL;
    unsigned count = 0;
    for (; more(); count++)
        if (!list)
            list = malloc(8);
    if (count > 0)
        free(list);
}

void narrowed_ok(size_t size)
{
    char *copy = size > 5 ? malloc(size) : NULL;
    unsigned narrow = size;
    if (narrow > 5)
        free(copy);
}
