#define WIPE(p) bzero(p, 8)
