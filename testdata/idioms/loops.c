/* What loops write, and what their counters end as. */
#include <stdlib.h>

int search_with_a_counter(const int *v, int n, int key)
{
    int i, found;
    for (i = 0; i < n; i++) {
        if (v[i] == key) {
            found = i;
            break;
        }
    }
    return i == n ? -1 : found;
}

int whole_array(void)
{
    int a[100], sum = 0;
    for (int i = 0; i < 100; i++)
        a[i] = i;
    for (int i = 0; i < 100; i++)
        sum += a[i];
    return sum;
}

int half_an_array(void)
{
    int a[8], sum = 0;
    for (int i = 0; i < 4; i++)
        a[i] = i;
    for (int i = 0; i < 8; i++)
        sum += a[i]; // expect: uninitialized-use
    return sum;
}

static int pages(int size)
{
    return size < 4096 ? 1 : size / 4096;
}

int divisor_from_a_callee(int total, int size)
{
    return total / pages(size);
}

int divisor_from_input(const char *text)
{
    return 100 / atoi(text); // expect: division-by-zero
}

struct table { int count, *keys; };

int count_kept_in_memory(const struct table *t)
{
    int last;
    for (int i = 0; i < t->count; i++)
        last = t->keys[i];
    return last;
}

void fill_one(int *slot);

int filled_by_a_callee(int n)
{
    int a[20];
    for (int i = 0; i < n; i++)
        fill_one(a + i);
    return a[0];
}

struct slot { void *buffer; };

void free_each_element(int both)
{
    struct slot slots[2];
    int used = 0;
    if (both)
        fill_slot(slots + used++);
    fill_slot(slots + used++);
    for (int i = 0; i < used; i++) {
        puts(slots[i].buffer);
        free(slots[i].buffer);
    }
}

void free_in_the_last_round(char *text, int rounds)
{
    for (int i = 0; i < rounds; i++) {
        puts(text);
        if (i == rounds - 1)
            free(text);
    }
}

void free_before_the_last_round(char *text, int rounds)
{
    for (int i = 0; i < rounds; i++) {
        puts(text); // expect: use-after-free
        if (i == rounds - 2)
            free(text);
    }
}
