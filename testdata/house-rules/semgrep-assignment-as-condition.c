void run(int mode, char *next)
{
    if (mode = 3) // expect: assignment-as-condition
        start();
    mode = 3;
    if (mode)
        start();
    while ((next = read_line()))
        show(next);
}
