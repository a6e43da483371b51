/* A connection is closed even if it failed to open, and a column's text goes with its row. */
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

int open_bad(const char *path)
{
    sqlite3 *db;
    if (sqlite3_open(path, &db) != SQLITE_OK) // expect: resource-leak
        return -1;
    return sqlite3_close(db);
}

int query_ok(sqlite3 *db)
{
    sqlite3_stmt *query;
    if (sqlite3_prepare_v2(db, "select 1", -1, &query, NULL) != SQLITE_OK)
        return -1;
    while (sqlite3_step(query) == SQLITE_ROW)
        printf("%s\n", sqlite3_column_text(query, 0));
    return sqlite3_finalize(query);
}

int query_bad(sqlite3 *db)
{
    sqlite3_stmt *query;
    if (sqlite3_prepare_v2(db, "select ?", -1, &query, NULL) != SQLITE_OK) // expect: resource-leak
        return -1;
    sqlite3_bind_int(query, 1, 7);
    if (sqlite3_step(query) != SQLITE_ROW)
        return -1;
    return sqlite3_finalize(query);
}

void text_bad(sqlite3_stmt *query)
{
    const char *name = (const char *)sqlite3_column_text(query, 0);
    sqlite3_finalize(query);
    if (name)
        puts(name); // expect: use-after-free
}

int stepped_late_bad(sqlite3_stmt *query)
{
    sqlite3_finalize(query);
    return sqlite3_step(query); // expect: use-after-free
}

void message_bad(sqlite3 *db)
{
    char *message;
    if (sqlite3_exec(db, "vacuum", NULL, NULL, &message) != SQLITE_OK) // expect: memory-leak
        printf("%s\n", message);
}

void message_ok(sqlite3 *db)
{
    char *message = NULL;
    if (sqlite3_exec(db, "vacuum", NULL, NULL, &message) != SQLITE_OK)
        sqlite3_free(message);
    sqlite3_exec(db, "vacuum", NULL, NULL, NULL);
}

char *append(const char *format, ...);

char *freed_by_format_ok(void)
{
    return append("%z, b", sqlite3_mprintf("%z", sqlite3_mprintf("a")));
}

void family_bad(void)
{
    char *text = sqlite3_mprintf("%d", 1);
    free(text); // expect: mismatched-release
}
