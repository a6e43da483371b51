void hand_over(char **out, char *name, char *path)
{
    out[0] = name; name = NULL; // expect: take-pointer
    if (path)
        out[1] = path;
    path = NULL;
}
