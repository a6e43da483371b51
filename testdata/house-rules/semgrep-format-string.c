#define GREETING "hello %s\n"

void greet(const char *name)
{
    printf(GREETING, name);
    printf(name); // expect: format-is-no-literal
}
