/* An array with a member behind it ends where it is declared to. */
#include <stdlib.h>
#include <string.h>

struct user { char name[8]; int id; char rest[4]; };
struct mark { int before; char start[0]; int first, second; };
struct opaque { pthread_mutex_t lock; int uses; };

void enclosed(struct user *user, const char *from)
{
    memcpy(user->rest, from, 16);
    memcpy(user->name, from, 12); // expect: out-of-bounds
}

void trailing_in_a_variable_bad(const char *from)
{
    struct user user;
    memcpy(user.rest, from, 16); // expect: out-of-bounds
}

void from_a_mark_ok(struct mark *mark) { memset(mark->start, 0, 8); }

int of_unknown_size_bad(void)
{
    static struct opaque all[4];
    return all[4].uses; // expect: out-of-bounds
}

int rows_as_one_ok(void)
{
    int grid[4][4];
    memset(grid[0], 0, sizeof grid);
    return grid[3][3];
}

int steps_of_two_sizes_ok(void)
{
    long words[4] = {0};
    char *bytes = (char *)words + 24;
    return ((int *)bytes)[1];
}

struct address { short family, port; int host[4]; struct { int scope; } zone; };

void whole_size_from_a_member_bad(struct address *to, const void *from)
{
    memcpy(&to->family, from, sizeof *to);
    memcpy(&to->port, from, sizeof *to); // expect: out-of-bounds
}

int full_member_has_no_terminator_bad(const struct utmpx *record)
{
    return strcmp(record->ut_user, "root"); // expect: unterminated-string
}
