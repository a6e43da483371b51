/* A callee does not return the null that it would crash on. */
#include <stdlib.h>
#include <string.h>

static char *grow(char *text, const char *more)
{
    return strcat(realloc(text, 64), more); // expect: unchecked-null-return
}

void greet_ok(void)
{
    char *text = strdup("hello");
    if (!text)
        return;
    text = grow(text, ", you");
    free(text);
}

void greet_bad(void)
{
    char *text = strdup("hello");
    if (!text)
        return;
    text = grow(text, ", you"); // expect: memory-leak
}

static void fill(char *text)
{
    strcpy(text, "hello");
    free(text);
}

void fill_bad(void)
{
    fill(malloc(8)); // expect: unchecked-null-return
}
