int find(char *text, char *end)
{
    if (text == NULL) // expect: equals-null
        return 0;
    if ((end = strchr(text, ':')) != NULL) // expect: differs-from-null
        return 1;
    else if (next(text) == NULL) // expect: equals-null
        return 2;
    return end == NULL;
}
