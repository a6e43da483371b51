/* Callees are known member by member. */
#include <stdlib.h>
#include <string.h>

struct base { char *name; };
struct pair { char *key, *value; int fd, refs; struct pair *next; };
struct derived { struct base base; int size; };
union either { char *text; int *numbers; };
struct box { union either content; };

void keep(void *thing);

static struct pair *pair_new(void)
{
    struct pair *p = calloc(1, sizeof *p);
    if (!p)
        abort();
    p->key = strdup("key");
    p->value = strdup("value");
    return p;
}

static void drop_both(struct pair *p) { free(p->key); free(p->value); free(p); }
static void drop_key(struct pair *p) { if (!p) return; free(p->key); free(p); }
static void drop_by_copy(struct pair *p) { struct pair copy = *p; free(p); free(copy.key); free(copy.value); }
static void drop_untyped(void *thing) { drop_both(thing); }
static void drop_through(struct pair **p) { drop_both(*p); *p = NULL; }
static void unref(struct pair *p) { if (--p->refs == 0) drop_both(p); }
static char *take_value(struct pair *p) { char *value = p->value; free(p->key); free(p); return value; }

void both_ok(void) { drop_both(pair_new()); }
void copy_ok(void) { drop_by_copy(pair_new()); }
void untyped_ok(void) { drop_untyped(pair_new()); }
void through_ok(void) { struct pair *p = pair_new(); drop_through(&p); }
void counted_ok(void) { struct pair *p = pair_new(); p->refs = 1; unref(p); }
void taken_ok(void) { free(take_value(pair_new())); }
void kept_ok(void) { struct pair *p = pair_new(); keep(p->value); drop_key(p); }

void forgotten_bad(void)
{
    struct pair *p = pair_new(); // expect: memory-leak
    drop_key(p);
}

static void drop_list(struct pair *p)
{
    while (p) {
        struct pair *next = p->next;
        drop_both(p);
        p = next;
    }
}

void list_ok(void)
{
    struct pair *p = pair_new();
    p->next = pair_new();
    drop_list(p);
}

static void base_drop(struct base *b) { free(b->name); free(b); }
static void derived_drop(struct derived *d) { free(((struct base *)d)->name); free(d); }
static void box_drop(struct box *b) { free(b->content.numbers); free(b); }

void other_names_ok(int which)
{
    struct derived *d = calloc(1, sizeof *d);
    struct box *b = calloc(1, sizeof *b);
    if (!d || !b)
        abort();
    d->base.name = strdup("name");
    b->content.text = strdup("text");
    if (which)
        base_drop((struct base *)d);
    else
        derived_drop(d);
    box_drop(b);
}

static void set_key(struct pair *p, char *key) { p->key = key; }
static void replace_key(struct pair *p, char *key) { free(p->key); p->key = key; }
static void default_key(struct pair *p, char *key) { if (!p->key) p->key = key; }

void overwritten_bad(struct pair *p, char *key)
{
    p->key = strdup("first"); // expect: memory-leak
    set_key(p, key);
}

void replaced_ok(struct pair *p, char *key)
{
    p->key = strdup("first");
    replace_key(p, key);
}

void defaulted_ok(struct pair *p, char *key)
{
    p->key = strdup("first");
    default_key(p, key);
}

static char *copy_if(const char *text, int flags) { return flags & 4 ? strdup(text) : (char *)text; }
static void same(int a, int b) { if (a != b) abort(); }

void flag_ok(const char *text) { puts(copy_if(text, 3)); }

void flag_bad(const char *text)
{
    copy_if(text, 6); // expect: memory-leak
}

void related_ok(int wanted)
{
    char *buffer = wanted ? malloc(8) : NULL;
    same(wanted, 1);
    if (wanted == 1)
        free(buffer);
}

// Where the loop that writes and the path that skips it have merged, nothing counts as unwritten.
static char *joined(char **words)
{
    char *text = malloc(99), *end = text;
    if (!text)
        abort();
    for (char **word = words; word && *word; word++) {
        if (end != text)
            end = stpcpy(end, " ");
        end = stpcpy(end, *word);
    }
    *end = 0;
    return text;
}

void joined_ok(char **words)
{
    char *text = joined(words);
    printf("%s\n", text);
    free(text);
}
