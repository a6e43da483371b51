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
