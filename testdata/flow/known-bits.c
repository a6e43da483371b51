/* Tests of masks, shifts, remainders and small ranges tell about each other. */
#include <assert.h>
#include <stdlib.h>

int cell;
void work(void);
enum { A = 1, B = 2, C = 4 };

void either_bit_ok(unsigned f)
{
    int *p = NULL;
    if (!(f & (A | B)))
        return;
    if (f & A)
        p = &cell;
    if (f & B)
        p = &cell;
    *p = 1;
}

void just_set_ok(unsigned f)
{
    char *p = NULL;
    f |= A;
    p = malloc(1);
    if (f & A)
        free(p);
}

void just_cleared_ok(unsigned f)
{
    char *p = malloc(1);
    f &= ~B;
    if (f & B)
        return;
    free(p);
}

void low_cases_ok(unsigned f)
{
    char *p = malloc(1);
    switch (f & 3) {
    case 0:
    case 1:
    case 2:
    case 3:
        free(p);
    }
}

void both_bits_ok(unsigned f)
{
    char *p = NULL;
    if ((f & (A | B)) == (A | B))
        p = malloc(1);
    if (f & A)
        free(p);
}

void some_bit_ok(unsigned f)
{
    char *p = NULL;
    if (f & A)
        p = malloc(1);
    if (f)
        free(p);
}

void other_number_ok(unsigned f)
{
    char *p = NULL;
    if (f & A)
        p = malloc(1);
    if (f == B)
        return;
    free(p);
}

void shifted_ok(unsigned f)
{
    char *p = NULL;
    if ((f >> 2) & 1)
        p = malloc(1);
    if (f & C)
        free(p);
}

void odd_ok(unsigned f)
{
    char *p = NULL;
    if (f % 2)
        p = malloc(1);
    if (f & 1)
        free(p);
}

void spaced_cases_ok(unsigned f)
{
    char *p = malloc(1);
    switch (f & 6) {
    case 0:
    case 2:
    case 4:
    case 6:
        free(p);
    }
}

void complement_ok(unsigned f)
{
    char *p = NULL;
    if (~f & A)
        p = malloc(1);
    if (!(f & A))
        free(p);
}

void set_with_block_ok(unsigned f, int k)
{
    char *p = NULL;
    if (k) {
        f |= B;
        p = malloc(1);
    }
    work();
    if (f & B)
        free(p);
}

void too_small_ok(unsigned f)
{
    char *p = NULL;
    if (f & C)
        p = malloc(1);
    if (f < 4)
        return;
    free(p);
}

void last_case_ok(unsigned f)
{
    char *p = NULL;
    if ((f & 3) != 0 && (f & 3) != 1 && (f & 3) != 2)
        p = malloc(1);
    if (f & 1)
        free(p);
}

void high_half_ok(unsigned char c)
{
    char *p = malloc(1);
    if ((c >> 4) > 15)
        return;
    free(p);
}

void mirrored_ok(unsigned f, unsigned m)
{
    char *p = NULL;
    if (f & m)
        p = malloc(1);
    if (m & f)
        free(p);
}

void masked_copy_ok(unsigned f)
{
    char *p = NULL;
    unsigned g = f & (A | B);
    if (g & A)
        p = malloc(1);
    if (f & A)
        free(p);
}
