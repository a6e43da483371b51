int start(const char *path)
{
    int fd = open(path, O_RDONLY); // expect: open-or-die
    if (fd < 0)
        die_errno("cannot open %s", path);
    fd = open(path, O_WRONLY);
    if (fd < 0)
        warning("cannot open %s", path);
    return fd;
}
