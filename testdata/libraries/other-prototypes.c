/* A call that does not fit the system's prototype is of another function. */
#include <stdlib.h>

struct door;
void close(struct door *);
int error(const char *format, ...);
void bind(void *first, void *second);

void shuts(struct door *d) { close(d); close(d); }
void joins(void *first) { bind(first, malloc(4)); }

int complains(int *p)
{
    if (!p)
        error("%s of %d", "none", 3);
    return *p; // expect: null-dereference
}
