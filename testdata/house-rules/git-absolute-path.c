char *home(const char *path)
{
    puts(absolute_path(path));
    return xstrdup(absolute_path(path)); // expect: absolute-path-copy
}
