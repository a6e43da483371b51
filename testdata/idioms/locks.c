/* Locks that a function holds on purpose when it returns. */
#include <pthread.h>
#include <stdlib.h>

struct queue { pthread_mutex_t guard; int busy, shared, length; };

void wait_a_moment(void);
void refresh(struct queue *q);

void dropped_and_taken_again(struct queue *q)
{
    while (q->busy) {
        pthread_mutex_unlock(&q->guard);
        wait_a_moment();
        pthread_mutex_lock(&q->guard);
    }
}

int held_on_success(struct queue *q)
{
    pthread_mutex_lock(&q->guard);
    if (q->busy) {
        pthread_mutex_unlock(&q->guard);
        return -1;
    }
    return 0;
}

void same_condition_after_a_call(struct queue *q)
{
    if (q->shared)
        pthread_mutex_lock(&q->guard);
    refresh(q);
    if (q->shared)
        pthread_mutex_unlock(&q->guard);
}

void never_taken(void)
{
    struct queue *q = calloc(1, sizeof *q);
    if (!q)
        return;
    pthread_mutex_unlock(&q->guard); // expect: unlock-not-held
    free(q);
}

struct cursor { struct queue *queue; int at; };

void advance(struct cursor *c);

static void walk(struct queue *q)
{
    struct cursor c = { q, 0 };
    pthread_mutex_lock(&c.queue->guard);
    advance(&c);
    pthread_mutex_unlock(&c.queue->guard);
}

void released_under_another_name(struct queue *q)
{
    walk(q);
    walk(q);
}

void taken_twice_and_so_recursive(pthread_mutex_t *lock)
{
    if (pthread_mutex_trylock(lock) != 0 || pthread_mutex_trylock(lock) != 0)
        abort();
    pthread_mutex_unlock(lock);
    pthread_mutex_unlock(lock);
}

struct cache;
void cache_lock(struct cache *);
void cache_unlock(struct cache *);

void own_lock_released_twice(struct cache *cache, int is_hit)
{
    cache_lock(cache);
    if (is_hit)
        cache_unlock(cache);
    cache_unlock(cache); // expect: unlock-not-held
}

void own_lock_taken_twice(struct cache *cache)
{
    cache_lock(cache);
    cache_lock(cache);
    cache_unlock(cache);
    cache_unlock(cache);
}

struct pool { pthread_mutex_t lock; int users; };

int lock_that_goes_with_its_object(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    if (--pool->users == 0) {
        free(pool);
        return -1;
    }
    pthread_mutex_unlock(&pool->lock);
    return 0;
}

#ifdef WITH_THREADS
#define pool_mutex_lock(mutex) pthread_mutex_lock(mutex)
#define pool_mutex_unlock(mutex) pthread_mutex_unlock(mutex)
#else
#define pool_mutex_lock(mutex) ((void)(mutex))
#define pool_mutex_unlock(mutex) ((void)(mutex))
#endif

void lock_with_a_stub(struct pool *pool)
{
    pool_mutex_lock(&pool->lock); // expect: lock-not-released
    if (pool->users == 0)
        return;
    pool_mutex_unlock(&pool->lock);
}

void released_only_to_try_again(struct pool *pool)
{
    for (;;) {
        pthread_mutex_lock(&pool->lock);
        if (pool->users == 0)
            return;
        pthread_mutex_unlock(&pool->lock);
    }
}

void use_pool(struct pool *);

void taken_and_released_under_one_condition(struct pool *pool, volatile int *is_needed)
{
    if (*is_needed)
        pthread_mutex_lock(&pool->lock);
    use_pool(pool);
    if (*is_needed)
        pthread_mutex_unlock(&pool->lock);
}
