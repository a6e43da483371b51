int order(const struct object_id *a, struct object_id b)
{
    if (oidcmp(a, &b) == 0) // expect: ids-equal
        hashclr(b.hash); // expect: id-cleared
    if (oidcmp(a, &b) != 0) // expect: ids-differ
        return oidcmp(a, &b) < 0;
    return !oidcmp(a, &b); // expect: ids-equal
}
