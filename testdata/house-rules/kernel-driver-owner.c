static struct platform_driver clock_driver = {
    .probe = probe,
    .driver = { .name = "clock", .owner = THIS_MODULE }, // expect: driver-owner
};
module_platform_driver(clock_driver);

static const struct file_operations operations = { .owner = THIS_MODULE };
