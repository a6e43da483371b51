/* What holds in the first round, in one round or in the last is not taken to hold in the others. */
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct opt {
    int kind;
};
void *must_resize(void *, size_t);
int more(void);
void work(void);
int cell;

void text_grows_ok(char **v, int n)
{
    char *b = NULL;
    size_t room = 0;
    for (int i = 0; i < n; i++) {
        size_t need = strlen(v[i]) + 1;
        if (need > room) {
            b = must_resize(b, need);
            room = need;
        }
        b[0] = 0;
    }
    free(b);
}

void vector_grows_ok(int n)
{
    int *b = NULL;
    int used = 0, room = 0;
    while (more()) {
        if (used == room) {
            room = room ? 2 * room : 4;
            b = must_resize(b, room);
        }
        b[used++] = 1;
    }
    free(b);
}

void vector_steps_ok(int n)
{
    int *b = NULL;
    size_t used = 0, room = 0;
    while (more()) {
        if (used + 1 > room) {
            room += 8;
            b = must_resize(b, room);
        }
        b[used++] = 1;
    }
    free(b);
}

void has_previous_ok(int n)
{
    int *prev = NULL;
    for (int i = 0; i < n; i++) {
        if (i > 0)
            *prev = i;
        prev = &cell;
    }
}

int counts_up_ok(int n)
{
    int last;
    if (n <= 0)
        return 0;
    for (int i = 0; i < n; i++)
        last = i;
    return last;
}

int counts_down_ok(int n)
{
    int last;
    if (n < 1)
        return 0;
    while (n--)
        last = more();
    return last;
}

void header_grows_ok(const unsigned *v, int n)
{
    char *b = NULL;
    size_t room = 0;
    for (int i = 0; i < n; i++) {
        size_t need = sizeof(struct opt) + v[i];
        if (need > room) {
            b = must_resize(b, need);
            room = need;
        }
        b[0] = 0;
    }
    free(b);
}

void scaled_grows_ok(const unsigned char *v, int n)
{
    char *b = NULL;
    int room = 0;
    for (int i = 0; i < n; i++) {
        int need = 8 + v[i] * 4;
        if (need > room) {
            b = must_resize(b, need);
            room = need;
        }
        b[0] = 0;
    }
    free(b);
}

void downward_ok(int n)
{
    FILE *f = NULL;
    for (int i = n; i > 0; i--)
        if (i == 4)
            f = fopen("a", "r");
    if (f)
        fclose(f);
}

void chosen_round_ok(int n, int k)
{
    FILE *f = NULL;
    for (int i = 0; i < n; i++)
        if (i == k)
            f = fopen("a", "r");
    if (f)
        fclose(f);
}

void free_counter_ok(void)
{
    FILE *f = NULL;
    int i = 0;
    while (more()) {
        if (i == 3)
            f = fopen("a", "r");
        i++;
    }
    if (f)
        fclose(f);
}

void by_case_ok(int n)
{
    FILE *f = NULL;
    for (int i = 0; i < n; i++)
        switch (i) {
        case 2:
            f = fopen("a", "r");
            break;
        case 5:
            work();
        }
    if (f)
        fclose(f);
}

void stepped_before_ok(void)
{
    FILE *f = NULL;
    int i = 0;
    while (more())
        if (++i == 2)
            f = fopen("a", "r");
    if (f)
        fclose(f);
}

void stepped_after_ok(void)
{
    FILE *f = NULL;
    unsigned i = 0;
    while (more())
        if (i++ == 1)
            f = fopen("a", "r");
    if (f)
        fclose(f);
}

void next_is_end_ok(size_t n)
{
    char *p = malloc(1);
    if (!n) {
        free(p);
        return;
    }
    for (size_t i = 0; i < n; i++)
        if (i + 1 == n)
            free(p);
}

void last_index_ok(size_t n)
{
    char *p = malloc(1);
    if (!n) {
        free(p);
        return;
    }
    for (size_t i = 0; i < n; i++)
        if (i == n - 1)
            free(p);
}

void element_tested_at_end_ok(char **v, int i)
{
    FILE *in = stdin;
    do {
        if (v[i]) {
            in = fopen(v[i], "r");
            if (!in) {
                ++i;
                continue;
            }
            i++;
        }
        fgetc(in);
        if (in != stdin)
            fclose(in);
    } while (v[i]);
}
