/* A definition of a system function, or a macro with its name and type, stands in for it. */
#include <stddef.h>

extern void *(*take_hook)(size_t);
int portable_close(int);
static char heap[4096];
static size_t used;

void *malloc(size_t size) { return heap + (used += size); }
void free(void *block) { (void)block; }
#define calloc(count, size) take_hook((count) * (size))
#define close portable_close

int one(void) { return malloc(4) != NULL; } // expect: memory-leak
int two(void) { return calloc(4, 4) != NULL; } // expect: memory-leak
void three(int fd) { close(fd); close(fd); } // expect: double-close
