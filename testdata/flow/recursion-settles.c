/* What a function does is known to its own recursive calls, and to those of a small cycle. */
#include <stdlib.h>

struct twig { struct twig *left, *right; int weight; };

static int depth(const struct twig *t) { return t ? 1 + depth(t->left) : 0; }
static int odd_levels(struct twig *t);
static int even_levels(struct twig *t) { return t ? odd_levels(t->left) : 0; }
static int odd_levels(struct twig *t) { return t ? 1 + even_levels(t->left) : 0; }

int measured_bad(void)
{
    struct twig *t = calloc(1, sizeof *t); // expect: memory-leak
    return t ? depth(t) + even_levels(t) : 0;
}

void prune_ok(struct twig *t)
{
    if (!t)
        return;
    prune_ok(t->left);
    prune_ok(t->right);
    free(t);
}

void prune_bad(struct twig *t)
{
    if (!t)
        return;
    prune_bad(t->left);
    if (t->right) {
        struct twig *right = t->right;
        prune_bad(right);
        right->weight = 0; // expect: use-after-free
    }
    free(t);
}

static void free_after(char *text, int turns) { if (turns <= 0) free(text); else free_after(text, turns - 1); }

int late_bad(char *text, int turns)
{
    free_after(text, turns);
    return *text; // expect: use-after-free
}

struct twig *grow_bad(int n)
{
    struct twig *left = n ? grow_bad(n - 1) : NULL; // expect: memory-leak
    struct twig *t = malloc(sizeof *t);
    if (!t)
        return NULL;
    t->left = left;
    return t;
}
