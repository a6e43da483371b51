/* A destructor that sometimes puts its work off still frees. One that counts references may not. */
#include <stdlib.h>

struct peer { int flags, holders, port; _Atomic int life; };
void later(struct peer *);
int drop_one(_Atomic int *);

static void peer_close(struct peer *p)
{
    if (p->flags & 4) {
        later(p);
        return;
    }
    free(p);
}

static void peer_put(struct peer *p)
{
    if (--p->holders == 0)
        free(p);
}

static void peer_put_atomic(struct peer *p)
{
    if (drop_one(&p->life))
        free(p);
}

int closed_bad(struct peer *p)
{
    peer_close(p);
    return p->port; // expect: use-after-free
}

int put_ok(struct peer *p)
{
    peer_put(p);
    peer_put_atomic(p);
    return p->port;
}
