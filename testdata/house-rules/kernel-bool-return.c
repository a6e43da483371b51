static bool is_ready(struct device *device)
{
    if (!device)
        return 0; // expect: number-for-bool
    return true;
}

static int ready_count(void) { return 1; }
