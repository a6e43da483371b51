/* Paths that an invariant most likely rules out, beside those that nothing does. */
#include <stdlib.h>

struct job { int kind, count, has_name, has_list, *sizes; union { char *name; int *list; }; };

int start(struct job *);
int is_long(const struct job *);
int look_up(struct job *, int key);

int set_and_used_under_two_conditions(struct job *job)
{
    int *first = NULL;
    if (job->count > 0)
        first = job->sizes + 1;
    if (job->kind == 2)
        return *first;
    return 0;
}

int used_under_a_predicate(struct job *job)
{
    int size;
    if (job->count > 0)
        size = job->count;
    if (is_long(job))
        return size;
    return 0;
}

int tested_together_with_a_flag(int *size, int is_needed)
{
    if (!size && is_needed)
        return -1;
    if (is_needed > 1)
        return *size;
    return 0;
}

int used_whatever_else_happens(struct job *job)
{
    int size;
    if (job->count > 0)
        size = job->count;
    if (job->kind < 0)
        return -1;
    return size; // expect: uninitialized-use
}

int used_when_a_later_call_fails(struct job *job)
{
    int size;
    if (job->count > 0)
        size = job->count;
    int error = start(job);
    if (error)
        return size; // expect: uninitialized-use
    return 0;
}

int found_in_a_table(struct job *job, int key)
{
    int place;
    for (int i = 0; i < job->count; i++) {
        if (job->sizes[i] == key)
            place = i;
    }
    return place;
}

int chosen_by_a_member(struct job *job)
{
    int size;
    switch (job->kind) {
    case 1: size = 8; break;
    case 2: size = 16; break;
    }
    return size;
}

int chosen_by_the_caller(int kind)
{
    int size;
    switch (kind) {
    case 1: size = 8; break;
    case 2: size = 16; break;
    }
    return size; // expect: uninitialized-use
}

void one_member_of_a_union(struct job *job)
{
    if (job->has_name)
        free(job->name);
    if (job->has_list)
        free(job->list);
}

static int has_option(const struct job *job, int letter)
{
    if (job->sizes[letter] == 0)
        return 0;
    return 1;
}

int asked_twice(struct job *job)
{
    int size;
    if (!has_option(job, 'u'))
        size = look_up(job, 1);
    start(job);
    if (has_option(job, 'u'))
        return 0;
    return size;
}

int flag_tested_both_ways(int flags)
{
    char *copy = NULL;
    if (flags & 4)
        copy = malloc(8);
    if (~flags & 4)
        return 0;
    free(copy);
    return 1;
}

#define LENGTH(job) ((job)->count == 0 ? 0 : (job)->count - 1)

int divided_by_a_formula(struct job *job)
{
    return 100 / LENGTH(job);
}

double infinity(void)
{
    double zero = 0.0;
    return 1.0 / zero;
}

int freed_whatever_came_before(struct job *job, int is_verbose)
{
    if (job)
        free(job);
    else
        return 0;
    if (is_verbose)
        return job->kind; // expect: use-after-free
    return 0;
}

int freed_when_a_call_fails(struct job *job)
{
    if (!job)
        return 0;
    if (start(job) != 0) {
        free(job);
        return job->kind; // expect: use-after-free
    }
    return 0;
}

int reached_only_with_null(struct job *job, int is_verbose)
{
    if (job)
        return 0;
    if (is_verbose)
        return job->kind; // expect: null-dereference
    return -1;
}

int used_in_cases_that_share_their_code(struct job *job, int *size)
{
    if (size)
        *size = 0;
    switch (job->kind) {
    case 1:
    case 2:
        return *size;
    default:
        return 0;
    }
}

#define READ_IF_WIDE(job, into) do { if ((job)->kind == 8) (into) = (job)->count; } while (0)

int assigned_by_a_macro(struct job *job)
{
    int size;
    READ_IF_WIDE(job, size);
    return size;
}

int error_that_is_never_positive(struct job *job)
{
    int size, error = start(job);
    if (!error)
        size = job->count;
    return error < 0 ? 0 : size;
}

#define FIXTURE(name) void name(int is_done) { char *room = malloc(8); if (is_done) free(room); }

FIXTURE(made_and_lost_by_one_macro)

int used_under_a_wider_bound_on_the_same_number(struct job *job)
{
    int size;
    if (job->count > 5)
        size = job->count;
    if (job->count > 3)
        return size; // expect: uninitialized-use
    return 0;
}

int used_under_another_flag_of_the_caller(int *sizes, int wants_first, int wants_size)
{
    int *first = NULL;
    if (wants_first)
        first = sizes + 1;
    if (wants_size)
        return *first; // expect: null-dereference
    return 0;
}
