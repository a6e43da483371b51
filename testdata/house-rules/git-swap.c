void order(long *v, int narrow)
{
    long first = v[0]; v[0] = v[1]; v[1] = first; // expect: swap
    narrow = v[2]; v[2] = v[3]; v[3] = narrow;
}

void ordered(long *v)
{
    long kept; // expect: unused-temporary
    long sum;
    SWAP(v[0], v[1]);
    sum = v[0] + v[1];
    show(sum);
}
