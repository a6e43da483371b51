struct s { int a, b; };
int unready(void)
{
    struct s *item = 0;
    item->a = 1;
    item->b = 2;
    return item->a;
}
void waits(int *outer, int *inner)
{
    lock(outer);
    lock(inner);
    wait_long();
}
int unfilled(void)
{
    struct s s;
    int total = s.a;
    return total + s.b;
}
int loses(int kind)
{
    if (kind == 1) {
        char *block = malloc(8);
        return block != 0;
    }
    return 0;
}
