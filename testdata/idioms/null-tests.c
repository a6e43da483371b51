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
    int n = it->key; // expect: null-dereference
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

int test_after_a_change(struct item *it)
{
    int n = it->key;
    it = it->next;
    return it ? n : 0;
}

void complain(void);

#define WARN_IF(condition) ({ int failed = !!(condition); if (failed) complain(); failed; })
#define ALWAYS(condition) (condition)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

int test_for_a_warning(struct item *it)
{
    WARN_IF(it == NULL);
    return it->key;
}

int test_that_always_holds(struct item *it)
{
    while (ALWAYS(it != NULL) && it->verbose)
        it = it->next;
    return it->key;
}

int test_with_a_hint(struct item *it)
{
    if (unlikely(!it))
        complain();
    return it->key; // expect: null-dereference
}

#define POP(list, it) do { (it) = NULL; if (*(list)) { (it) = *(list); *(list) = (it)->next; } } while (0)
#define COMPANION(it) NULL

int null_inside_a_macro(struct item **list)
{
    struct item *it;
    POP(list, it);
    return it->key;
}

int null_from_a_stub(struct item *it)
{
    struct item *other = COMPANION(it);
    return other->key;
}

_Noreturn void stop(int);

static void report_and_stop(const struct item *it)
{
    int key = 0;
    if (it)
        key = it->key;
    stop(key);
}

void callee_that_tests_and_never_returns(void)
{
    report_and_stop(NULL);
}

static void *take_or_unseen_code(size_t size, int *status)
{
    int error = Lib_Ok;
    void *block = malloc(size);
    if (!block)
        error = Lib_No_Memory;
    *status = error;
    return block;
}

static void *take_or_twelve(size_t size, int *status)
{
    void *block = malloc(size);
    if (!block) {
        *status = 12;
        return NULL;
    }
    *status = 0;
    return block;
}

int *tests_the_status(void)
{
    int status, *cell = take_or_unseen_code(sizeof *cell, &status);
    if (!status)
        *cell = 1;
    return cell;
}

int *tests_nothing(void)
{
    int status, *cell = take_or_twelve(sizeof *cell, &status);
    *cell = 1; // expect: unchecked-null-return
    return cell;
}
