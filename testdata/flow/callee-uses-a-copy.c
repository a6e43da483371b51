/* A callee copies what it is pointed to, and then uses the copy or does not. */
#include <stdio.h>

static void show(int *count)
{
    int n = *count;
    printf("%d", n);
}

static void swap(int *one, int *other)
{
    int kept = *one;
    *one = *other;
    *other = kept;
}

void show_bad(void)
{
    int count;
    show(&count); // expect: uninitialized-use
}

int swap_ok(void)
{
    int unset, set = 1;
    swap(&unset, &set);
    return unset;
}
