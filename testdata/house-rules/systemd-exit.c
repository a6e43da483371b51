void stop(int quickly)
{
    if (quickly)
        _exit(0); // expect: exit-status
    exit(EXIT_SUCCESS);
}
