void note(int seen, int total)
{
    if (++seen > 1) // expect: seen-before
        warn();
    if ((total += 1) > 1)
        warn();
}
