void label(const char *name, int room)
{
    char text[16];
    int n = snprintf(text, room, "%s", name);
    if (n < room)
        text[n] = '.';
    else
        text[n] = '!'; // expect: snprintf-result-as-index
}
