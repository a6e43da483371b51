/* A project's own function or macro means what it says, though a model has its name. */
#include <pthread.h>
#include <stdlib.h>

struct queue { void *last; int length; };
static char arena[256];
static pthread_mutex_t guard;

void send(struct queue *q, void *item) { q->last = item; }
void *kmalloc(size_t size, int flags) { return size <= sizeof arena && flags ? arena : arena + 8; }
int getline(char *line, int room) { return line[0] = room; }
void err(int level, const char *text, ...) { arena[level & 7] = *text; }
static int access(const char *name, int mode) { free((char *)name); return mode; }
static int assert_true(int value, const char *why) { return value && why; }
#define close(q) ((q)->length--)
#define mutex_lock pthread_mutex_trylock

void posts(struct queue *q) { send(q, malloc(8)); }
int takes(void) { char *p = kmalloc(8, 1); return *p = 1; }
int reads(void) { char line[8]; return getline(line, 8); }
void closes(struct queue *q) { close(q); close(q); }
int tries(void) { return mutex_lock(&guard) + mutex_lock(&guard); }

int goes_on(int *p)
{
    if (!p)
        err(1, "none");
    return *p; // expect: null-dereference
}

int is_no_assertion(int *p)
{
    if (!p)
        assert_true(0, "none");
    return *p; // expect: null-dereference
}

void frees_twice(char *name)
{
    access(name, 0);
    free(name); // expect: double-free
}
