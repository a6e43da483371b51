/* Types and operators bound a value, and unsigned arithmetic may wrap. */
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void largest_ok(unsigned id)
{
    char *p = malloc(1);
    if (id > UINT_MAX)
        return;
    free(p);
}

void never_negative_ok(unsigned id)
{
    char *p = malloc(1);
    if (id < 0)
        return;
    free(p);
}

void narrow_sum_ok(uint16_t a, uint16_t b)
{
    char *p = malloc(1);
    if (a + b < 0)
        return;
    free(p);
}

void widened_ok(unsigned a)
{
    char *p = malloc(1);
    long l = a;
    if (l < 0)
        return;
    free(p);
}

void mirrored_sum_ok(int a, int b)
{
    char *p = NULL;
    if (a + b > 3)
        p = malloc(1);
    if (b + a > 3)
        free(p);
}

void doubled_ok(int n)
{
    char *p = NULL;
    if (n * 2 > 8)
        p = malloc(1);
    if (n > 4)
        free(p);
}

void quarter_ok(unsigned n)
{
    char *p = NULL;
    if (n / 4 > 0)
        p = malloc(1);
    if (n >= 4)
        free(p);
}

void sum_bad(unsigned a, unsigned b)
{
    char *p = malloc(1); // expect: memory-leak
    if (a + b < a)
        return;
    free(p);
}

void kept_sum_bad(size_t a, size_t b)
{
    char *p = malloc(1); // expect: memory-leak
    size_t s = a + b;
    if (s < b)
        return;
    free(p);
}

void product_bad(size_t a, size_t b)
{
    char *p = malloc(1); // expect: memory-leak
    if (a && a * b / a != b)
        return;
    free(p);
}

void byte_bad(unsigned char a)
{
    char *p = malloc(1); // expect: memory-leak
    if (++a == 0)
        return;
    free(p);
}

void difference_bad(size_t a, size_t b)
{
    char *p = malloc(1); // expect: memory-leak
    if (a - b > a)
        return;
    free(p);
}

void shift_bad(unsigned a)
{
    char *p = malloc(1); // expect: memory-leak
    if (a && (a << 1) <= a)
        return;
    free(p);
}
