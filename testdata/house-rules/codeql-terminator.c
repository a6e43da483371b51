void duplicate(const char *text, char **out)
{
    out[0] = malloc(strlen(text));
    strcpy(out[0], text); // expect: no-room-for-terminator
    out[1] = malloc(strlen(text) + 1);
    strcpy(out[1], text);
}
