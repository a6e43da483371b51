static void complain(void) { printf("stopped\n"); } // expect: unsafe-in-handler
static void on_stop(int number) { complain(); }
static void on_alarm(int number) { exit(number); } // expect: unsafe-in-handler

static const struct sigaction stop = { .sa_handler = on_stop };

void start(void)
{
    signal(SIGALRM, on_alarm);
    printf("started\n");
}
