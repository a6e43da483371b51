/* A loop that counts past its buffer is a fault. One that may end sooner, or steps further, is not. */
#include <stdlib.h>
#include <string.h>

struct point { int x, y, z; };

int counts_too_far_bad(void)
{
    int cells[50];
    for (int i = 0; i < 100; i++)
        cells[i] = i; // expect: out-of-bounds
    return cells[0];
}

int counts_down_too_far_bad(const int *from)
{
    int cells[50];
    for (int i = 49; i >= 0; i--)
        cells[i - 1] = from[i]; // expect: out-of-bounds
    return 0;
}

int in_fours_ok(const char *from)
{
    char block[64];
    for (int i = 0; i < 64; i += 4)
        block[i + 3] = from[i];
    return block[3];
}

int up_to_a_sentinel_ok(void)
{
    static const char *const names[20] = { "one", "two" };
    int i;
    for (i = 0; i < 100 && names[i]; i++)
        ;
    return i;
}

int search_one_too_far_bad(int key)
{
    static int keys[32];
    for (int i = 0; i <= 32; i++)
        if (keys[i] == key) // expect: out-of-bounds
            return i;
    return -1;
}

struct point *sized_in_bytes_bad(size_t count)
{
    struct point *all = malloc(20);
    for (size_t i = 0; all && i < 20; i++)
        all[i].x = 0; // expect: out-of-bounds
    return all;
}

char *with_terminator_ok(const char *text)
{
    size_t length = strlen(text);
    char *copy = malloc(length + 1);
    for (size_t i = 0; copy && i <= length; i++)
        copy[i] = text[i];
    return copy;
}

char *without_room_for_terminator_bad(const char *text)
{
    size_t length = strlen(text);
    char *copy = malloc(length);
    for (size_t i = 0; copy && i <= length; i++)
        copy[i] = text[i]; // expect: out-of-bounds
    return copy;
}

int last_of_what_was_counted_ok(const int *from, int count)
{
    int cells[64], i;
    for (i = 0; i < count && i < 64; i++)
        cells[i] = from[i];
    return cells[i - 1];
}

int of_a_length_that_is_not_known_ok(void)
{
    static int columns[2 * COLUMN_COUNT] = { -1 };
    return columns[3];
}
