#include <stdlib.h>

void *make_table(void)
{
    int count = atoi(getenv("COUNT"));
    return malloc(count * sizeof(long)); // expect: uncontrolled-allocation-size
}

void *make_fixed_table(void)
{
    int count = 16;
    return malloc(count * sizeof(long));
}
