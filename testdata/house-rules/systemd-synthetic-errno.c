int check(int n, int quiet)
{
    if (n < 0) { log_error("%d is negative", n); return -EINVAL; } // expect: log-and-return
    if (!quiet)
        log_error("too large");
    return -ERANGE;
}
