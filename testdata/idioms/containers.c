/* Memory that lists, trees and tables take over and give up. */
#include <stdlib.h>
#include <string.h>

struct node { struct node *next, **previous; int key; char *name; };
struct list { struct node *first; };

#define UNLINK(node) do { \
        if ((node)->next) (node)->next->previous = (node)->previous; \
        *(node)->previous = (node)->next; \
    } while (0)

void drain(struct list *list)
{
    struct node *node;
    while ((node = list->first) != NULL) {
        UNLINK(node);
        free(node);
    }
}

static void destroy(struct node *node)
{
    UNLINK(node);
    free(node);
}

void drain_through_a_callee(struct list *list)
{
    struct node *node;
    while ((node = list->first) != NULL)
        destroy(node);
}

void drain_without_unlinking(struct list *list)
{
    struct node *node;
    while ((node = list->first) != NULL)
        free(node); // expect: double-free
}

static struct node *insert(struct list *list, struct node *node)
{
    if (list->first && list->first->key == node->key)
        return list->first;
    node->next = list->first;
    list->first = node;
    return NULL;
}

#define INSERT(list, node) insert(list, node)

void insert_what_is_known_to_be_new(struct list *list, int key)
{
    struct node *node = calloc(1, sizeof *node);
    if (!node)
        return;
    node->key = key;
    INSERT(list, node);
}

struct description { void *owner; };
int publish(const struct description *);

int kept_through_a_constant_description(void)
{
    struct description description;
    description.owner = malloc(8);
    return publish(&description);
}

static char *split(char *line, char **value)
{
    char *colon = strchr(line, ':');
    if (!colon)
        return NULL;
    *value = colon + 1;
    return line;
}

int announce(char *);

int part_of_a_freed_line(char *line)
{
    char *value;
    if (!split(line, &value))
        return 0;
    free(line);
    return announce(value); // expect: use-after-free
}

struct block { size_t size; char bytes[]; };

static void *allocate_with_header(size_t size)
{
    struct block *block = malloc(sizeof *block + size);
    if (!block)
        return NULL;
    block->size = size;
    return block->bytes;
}

void lost_behind_a_header(void)
{
    char *text = allocate_with_header(8); // expect: memory-leak
    if (text)
        text[0] = 0;
}

int two_blocks_that_are_made_alike(size_t size)
{
    char *first = malloc(size); // expect: memory-leak
    char *second = malloc(size); // expect: memory-leak
    return first && second;
}

struct pair { char *left, *right; };

void two_members_that_are_made_alike(size_t size)
{
    struct pair *pair = malloc(sizeof *pair);
    if (!pair)
        return;
    pair->left = malloc(size); // expect: memory-leak
    pair->right = malloc(size);
    free(pair->right);
    free(pair);
}

struct pair *slot_of(int);

void stored_in_each_round(struct pair *pair, int count)
{
    for (int i = 0; i < count; i++) {
        pair->left = malloc(8);
        slot_of(i);
    }
}
