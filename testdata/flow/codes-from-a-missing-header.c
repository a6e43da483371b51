/* The header that defines these codes is generated, and not in the tree. */
#include <stdlib.h>

static int make(char **out)
{
    *out = malloc(8);
    if (!*out)
        return LIB_EXHAUSTED;
    return LIB_OK;
}

int first_ok(void)
{
    char *text;
    if (make(&text) != LIB_OK)
        return -1;
    free(text);
    return 0;
}

int first_bad(int early)
{
    char *text;
    if (make(&text) != LIB_OK) // expect: memory-leak
        return -1;
    if (early)
        return 1;
    free(text);
    return 0;
}

int port_ok(struct peer *peer)
{
    switch (peer ? family_of(peer) : FAMILY_UNKNOWN) {
    case FAMILY_INET:
        return peer->port;
    }
    return 0;
}
