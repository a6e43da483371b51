#ifndef SETTINGS_H
#define SETTINGS_H

struct setting {
    struct setting *next;
    char key[32];
    char value[224];
};

/* Reads `key = value` lines. Returns NULL if there are none, or on an error. */
struct setting *settings_load(const char *path);
const char *settings_get(const struct setting *list, const char *key);
void settings_free(struct setting *list);

#endif
