#include <wipe.h>

void ignored(int *p)
{
    free(p);
    free(p);
}

int suppressed(int *p)
{
    free(p);
    return *p; // pathq: ignore[use-after-free] still mapped
}

void clear(char *p, char *q)
{
#if LEVEL == 2 && !defined(UNWANTED)
    CLEAR(p);
#else
    CLEAR(q);
#endif
}
