/* The range of each difference rests on two others, which must not cost exponential time. */

int spread(unsigned long a, unsigned long b, unsigned long c)
{
    int unset;
    a = b - c;
    if (a > b) note();
    b = c - a;
    if (b > c) note();
    c = a - b;
    if (c > a) note();
    a = b - c;
    if (a > b) note();
    b = c - a;
    if (b > c) note();
    c = a - b;
    if (c > a) note();
    a = b - c;
    if (a > b) note();
    b = c - a;
    if (b > c) note();
    c = a - b;
    if (c > a) note();
    a = b - c;
    if (a > b) note();
    b = c - a;
    if (b > c) note();
    c = a - b;
    if (c > a) note();
    a = b - c;
    if (a > b) note();
    b = c - a;
    if (b > c) note();
    c = a - b;
    if (c > a) note();
    return unset; // expect: uninitialized-use
}
