int is_named(const char *name, const char *text, int n)
{
    if (strncmp(text, name, n) || name[n] != '\0') // expect: whole-string-differs
        return !strncmp(name, text, n) && !name[n - 1];
    return !strncmp(name, text, n) && !name[n]; // expect: whole-string-equal
}
