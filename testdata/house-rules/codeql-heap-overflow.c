void keep(const char *data, int room, int length)
{
    char *block = malloc(room);
    if (length > room)
        memcpy(block, data, length); // expect: copy-past-block
    else
        memcpy(block, data, length);
}
