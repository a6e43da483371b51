/* Only the locks that are set up as recursive may be taken twice. */
#include <pthread.h>
#include <threads.h>

struct table { pthread_mutex_t outer, inner; };
static struct table shared = { .outer = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP };
static pthread_mutex_t by_helper, by_global, plain;
static pthread_mutexattr_t reentrant;
static mtx_t standard;

static void init_nesting(pthread_mutex_t *m)
{
    pthread_mutexattr_t kind;
    pthread_mutexattr_init(&kind);
    pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(m, &kind);
    pthread_mutex_init(&plain, NULL);
}

void prepare(void) { pthread_mutexattr_settype(&reentrant, PTHREAD_MUTEX_RECURSIVE); }

void start(void)
{
    init_nesting(&by_helper);
    pthread_mutex_init(&by_global, &reentrant);
    mtx_init(&standard, mtx_plain | mtx_recursive);
}

static void take(pthread_mutex_t *m) { pthread_mutex_lock(m); }

void one(void) { take(&by_helper); take(&by_helper); }
void two(void) { take(&by_global); take(&by_global); }
void three(void) { mtx_lock(&standard); mtx_lock(&standard); }
void four(void) { take(&shared.outer); take(&shared.outer); }
void five(void) { take(&plain); take(&plain); } // expect: double-lock
void six(void) { take(&shared.inner); take(&shared.inner); } // expect: double-lock
