static int on_open(void) { return 0; }
static int on_close(void) { return 0; } // expect: unused-static-function
static int helper(void) { return 1; }

const struct operations operations = { .open = on_open };

int start(void) { return helper(); }
