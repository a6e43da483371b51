/* Forty flags give too many paths to run, and only one of them decides whether the fault can happen. */
#include <stdlib.h>

int ask(int);
void tell(int);

#define EIGHT(DO, p) DO(p##0) DO(p##1) DO(p##2) DO(p##3) DO(p##4) DO(p##5) DO(p##6) DO(p##7)
#define ALL(DO) EIGHT(DO, a) EIGHT(DO, b) EIGHT(DO, c) EIGHT(DO, d) EIGHT(DO, e)
#define SET(flag) int flag = 0; if (ask(0)) flag = 1;
#define TEST(flag) if (flag) tell(1);

void again_bad(char *text)
{
    int again = 0;
    free(text);
    ALL(SET)
    if (ask(1)) {
        tell(2);
        again = 1;
    }
    ALL(TEST)
    if (again)
        free(text); // expect: double-free
}

void once_ok(char *text)
{
    int kept = 1;
    if (ask(1)) {
        free(text);
        kept = 0;
    }
    ALL(SET)
    ALL(TEST)
    if (kept)
        free(text);
}
