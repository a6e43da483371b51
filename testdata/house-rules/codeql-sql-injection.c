#include <stdio.h>
#include <stdlib.h>

void look_up(struct db *db)
{
    char raw[80], quoted[80];
    snprintf(raw, sizeof raw, "select %s", getenv("COLUMN"));
    sql_run(db, raw); // expect: sql-injection
    snprintf(quoted, sizeof quoted, "select %s", sql_quote(getenv("COLUMN")));
    sql_run(db, quoted);
}
