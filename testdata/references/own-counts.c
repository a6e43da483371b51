/* A project's own count needs no contract, and neither does a `kref`. */
#include <stdlib.h>

struct page { int refcount; int size; };

static struct page *page_new(void)
{
    struct page *p = calloc(1, sizeof *p);
    if (p)
        p->refcount = 1;
    return p;
}

static struct page *page_ref(struct page *p) { ++p->refcount; return p; }

static void page_unref(struct page *p)
{
    if (!p || --p->refcount > 0)
        return;
    free(p);
}

void rounds_ok(int n)
{
    struct page *p = page_new();
    if (!p)
        return;
    for (int i = 0; i < n; i++) {
        page_ref(p);
        p->size++;
        page_unref(p);
    }
    p->size = 0;
    page_unref(p);
}

void round_left_early_bad(int n)
{
    struct page *p = page_new(); // expect: memory-leak
    if (!p)
        return;
    for (int i = 0; i < n; i++) {
        page_ref(p);
        if (is_last(i))
            break;
        page_unref(p);
    }
    page_unref(p);
}

int callers_page_bad(struct page *p)
{
    page_ref(p); // expect: memory-leak
    if (p->size < 0)
        return -1;
    page_unref(p);
    return 0;
}

int other_page_between_bad(struct page *other)
{
    struct page *p = page_new();
    if (!p)
        return -1;
    page_ref(other);
    page_unref(p);
    page_unref(other);
    return p->size; // expect: use-after-free
}

struct job { struct kref count; int id; };
void job_release(struct kref *count);

int job_ok(void)
{
    struct job *job = kzalloc(sizeof *job, GFP_KERNEL);
    if (!job)
        return -1;
    kref_init(&job->count);
    kref_get(&job->count);
    kref_put(&job->count, job_release);
    int id = job->id;
    kref_put(&job->count, job_release);
    return id;
}

int job_used_late_bad(void)
{
    struct job *job = kzalloc(sizeof *job, GFP_KERNEL);
    if (!job)
        return -1;
    kref_init(&job->count);
    kref_put(&job->count, job_release);
    return job->id; // expect: use-after-free
}

int job_kept_bad(struct job *job)
{
    if (!kref_get_unless_zero(&job->count)) // expect: memory-leak
        return -1;
    if (job->id < 0)
        return -2;
    kref_put(&job->count, job_release);
    return 0;
}

int job_opened_ok(struct job *job)
{
    kref_get(&job->count);
    if (job->id < 0) {
        kref_put(&job->count, job_release);
        return -1;
    }
    return 0;
}
