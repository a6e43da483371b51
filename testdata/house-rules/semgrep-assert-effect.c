void take(int left, char *slot)
{
    assert(--left >= 0); // expect: effect-in-assert
    assert((slot = next()) != NULL); // expect: effect-in-assert
    assert(left == 0);
}
