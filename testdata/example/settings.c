#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "settings.h"

static struct setting *parse_line(const char *line)
{
    struct setting *s = calloc(1, sizeof *s);
    if (s == NULL)
        return NULL;
    if (sscanf(line, "%31s = %223[^\n]", s->key, s->value) != 2) {
        free(s);
        return NULL;
    }
    return s;
}

struct setting *settings_load(const char *path)
{
    struct setting *list = NULL;
    char line[256];
    FILE *in = fopen(path, "r");
    if (in == NULL)
        return NULL;

    while (fgets(line, sizeof line, in)) {
        struct setting *s = parse_line(line);
        if (s == NULL) {
            fprintf(stderr, "%s: bad line: %s", path, line);
            settings_free(list);
            return NULL;
        }
        s->next = list;
        list = s;
    }
    fclose(in);
    return list;
}

const char *settings_get(const struct setting *list, const char *key)
{
    for (; list != NULL; list = list->next)
        if (strcmp(list->key, key) == 0)
            return list->value;
    return NULL;
}

void settings_free(struct setting *list)
{
    while (list != NULL) {
        struct setting *next = list->next;
        free(list);
        list = next;
    }
}
