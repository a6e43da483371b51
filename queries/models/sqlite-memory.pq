// SQLite's allocator. Where SQLite's own source is in the program, its bodies count instead.

extend fact allocator(
  sqlite3_malloc | sqlite3_malloc64 | sqlite3_realloc | sqlite3_realloc64 | sqlite3_mprintf
  | sqlite3_vmprintf | sqlite3_expanded_sql
)
extend fact reallocator(sqlite3_realloc | sqlite3_realloc64, 0)
extend fact deallocator(sqlite3_free, 0)
// The conversion `%z` frees its argument.
extend fact keeps_from(sqlite3_mprintf, 1)
extend fact family(
  sqlite3_malloc | sqlite3_malloc64 | sqlite3_realloc | sqlite3_realloc64 | sqlite3_mprintf
  | sqlite3_vmprintf | sqlite3_expanded_sql | sqlite3_free,
  sqlite3_free
)
