/* Attributes that the other cases leave out: deallocators that stand alone, hints and widths. */
#include <stdio.h>
#include <stdlib.h>

#define DEALLOCATED_BY(f, n) __attribute__((__malloc__(f, n)))

struct item { int id; };
void item_drop(int how, struct item *);
struct item *item_make(void) DEALLOCATED_BY(item_drop, 2);
FILE *log_open(void) __attribute__((malloc(fclose, 1)));
char *text_make(void) __attribute__((malloc(__builtin_free)));
void look(char *) __attribute__((access(read_only, 1)));
void optional(int *_Nullable, int *_Nonnull *);
typedef unsigned octet __attribute__((mode(QI)));

int late(struct item *it) { item_drop(0, it); return it->id; } // expect: use-after-free
void paired(void) { FILE *log = log_open(); if (log) fclose(log); }
int lost(void) { return text_make() != NULL; } // expect: memory-leak
void only_read(void) { look(calloc(1, 1)); } // expect: memory-leak
void nulls(void) { optional(NULL, NULL); }
void hinted(void) { char *p = malloc(1); if (__builtin_unpredictable(!p)) return; *p = 0; free(p); }
void assumed(void) { char *p = malloc(1); [[gnu::assume(p != NULL)]]; *p = 0; free(p); }
int wraps(void) { int *p = NULL; octet n = 255; n++; return n ? *p : 0; }
int bits(void) { int *p = NULL; unsigned _BitInt(3) n = 7; n++; return n ? *p : 0; }
int tested(void) { char *p = malloc(1); if (!assert(p != NULL)) return 1; free(p); return 0; }
int never(int n) { int v; if (n) v = 1; else CONFIGURED_UNREACHABLE(); return v; }
