/* Null tests that do not show that a pointer can be null. */
#include <assert.h>
#include <string.h>

struct item { struct item *next; int key, verbose; };

#define IS_VERBOSE(it) ((it) && (it)->verbose)

int test_inside_a_macro(struct item *it)
{
    int n = IS_VERBOSE(it) ? 1 : 2;
    return n + it->key;
}

int test_inside_an_assertion(struct item *it, int spare)
{
    assert(it != NULL || spare);
    return it->key;
}

int test_after_a_dereference(struct item *it)
{
    int n = it->key;
    if (!it)
        n = 0;
    return n + it->verbose;
}

int test_of_a_cursor(struct item *head)
{
    int n = 0;
    for (struct item *it = head; it; it = it->next)
        n++;
    return n + head->key;
}

int test_of_an_offset(const char *line)
{
    const char *value = line + 2;
    int n = value ? 1 : 0;
    return n + *value;
}

void copy_of_nothing(char *to, const char *from, size_t size)
{
    if (!from)
        *to = 0;
    memcpy(to, from, size);
}

void copy_of_something(char *to, const char *from)
{
    if (!from)
        *to = 0;
    memcpy(to, from, 4); // expect: null-dereference
}

int two_excluded_numbers(int mode, struct item *given)
{
    struct item *it = mode == 2 ? given : NULL;
    int n = mode == 0 ? 1 : 2;
    return mode == 2 ? it->key : n;
}

static int first_if_any(const int *v, int n)
{
    if (n == 0)
        return 0;
    if (*v > n)
        return 2;
    return 1;
}

int result_says_nothing_of_a_crash(int n)
{
    return first_if_any(NULL, n) ? 1 : 2;
}

int test_of_an_earlier_element(struct item *all, int n)
{
    int sum = 0;
    for (int i = 0; i < n; i++) {
        struct item *it = &all[i];
        if (it)
            sum += it->key;
    }
    return sum;
}
