#include <stdio.h>
#include <stdlib.h>

int read_after_free(int *p)
{
    free(p);
    return *p;
}

int twins(int first)
{
    if (first) {
        char *scratch = malloc(16);
        return scratch != NULL;
    } else {
        char *scratch = malloc(16);
        return scratch == NULL;
    }
}

int exists(const char *path)
{
    FILE *file = fopen(path, "r");
    return file != NULL;
}
