/* What a callee needs of a buffer is asked at each call, and what it allocates is known there. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int is_wanted(void);

static void clear(int *cells, int count)
{
    for (int i = 0; i < count; i++)
        cells[i] = 0;
}

static void clear_again(int *cells, int count) { clear(cells, count); }

void clears(void)
{
    int cells[10];
    clear_again(cells, 10);
    clear_again(cells, 11); // expect: out-of-bounds
}

static void *take(size_t bytes)
{
    void *block = malloc(bytes);
    if (!block)
        abort();
    return block;
}

char *through_an_allocator_bad(const char *text)
{
    char *copy = take(strlen(text));
    strcpy(copy, text); // expect: out-of-bounds
    return copy;
}

static int slots[16];
static void put(int at) { slots[at] = 1; }
static void put_if_below(int at) { if (at < 16) slots[at] = 1; }
static void put_if_within(int at) { if (at >= 0 && at < 16) slots[at] = 1; }
static void put_if_wanted(int at) { if (is_wanted()) slots[at] = 1; }

void constants(void)
{
    put(15);
    put_if_below(16);
    put_if_wanted(16);
    put(16); // expect: out-of-bounds
}

void from_input(const char *line)
{
    int at = atoi(line);
    put_if_within(at);
    put_if_below(at); // expect: out-of-bounds
}

static void *rows_of(uint32_t count) { return malloc(count * 24); }

void *wraps_in_a_callee_bad(FILE *in)
{
    uint32_t count;
    if (fread(&count, sizeof count, 1, in) != 1)
        return NULL;
    return rows_of(count); // expect: size-overflow
}

static unsigned big_endian(const unsigned char *at) { return at[0] << 8 | at[1]; }

void length_in_a_header(int from, char *rest)
{
    unsigned char header[2];
    char small[512], large[65536];
    if (read(from, header, sizeof header) != 2)
        return;
    unsigned length = big_endian(header);
    memcpy(large, rest, length);
    memcpy(small, rest, length); // expect: out-of-bounds
}

static void show(const char *text) { printf("<%s>\n", text); }

void shows_what_was_read_bad(int from)
{
    char text[32];
    if (read(from, text, sizeof text) > 0)
        show(text); // expect: unterminated-string
}

static ssize_t fetch(int from, char *into, size_t room) { return read(from, into, room); }

void failure_through_a_wrapper_bad(int from, char *to)
{
    char block[32];
    memcpy(to, block, fetch(from, block, sizeof block)); // expect: negative-size
}

static ssize_t first_byte(int from) { char byte; return read(from, &byte, 1) == 1 ? 1 : -1; }

size_t failure_returned_as_a_size_bad(int from)
{
    return first_byte(from); // expect: negative-size
}

void failure_in_an_unsigned_variable_bad(int from, char *text)
{
    size_t got = first_byte(from);
    if (got < 1)
        return;
    text[got] = '\0'; // expect: out-of-bounds
}

static int by_length(const char *key, int length)
{
    int sum = 0;
    switch (length) {
    case 4: sum += key[3]; /* fall through */
    case 3: sum += key[2]; /* fall through */
    case 2: sum += key[1];
    }
    return sum;
}

int falls_through_ok(void)
{
    char pair[2] = { 1, 2 };
    return by_length(pair, 2);
}

void clamps_to_its_size_parameter_bad(char *into, size_t size, const char *from, size_t length)
{
    if (length > size)
        length = size - 1;
    memcpy(into, from, length);
    into[length] = '\0'; // expect: out-of-bounds
}

int fits(int length);

void checked_elsewhere_ok(const char *line, const char *from)
{
    char name[16];
    int length = atoi(line);
    if (fits(length))
        memcpy(name, from, length);
}
