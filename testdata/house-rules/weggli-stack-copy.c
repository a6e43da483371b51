void receive(const char *data, size_t length)
{
    char name[32];
    if (length <= sizeof name)
        memcpy(name, data, length);
    if (length <= 64)
        memcpy(name, data, length); // expect: unbounded-stack-copy
}
