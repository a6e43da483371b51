// SQLite, by its C interface reference.

extend fact library_header("sqlite3.h")

// Handles. A connection must be closed even if it failed to open, and a statement is null after
// an error.

extend fact opener_into(sqlite3_open | sqlite3_open16 | sqlite3_open_v2, 1)
extend fact outcome(
  sqlite3_open | sqlite3_open16 | sqlite3_open_v2,
  result == 0 && after(*arg1) > 0
)
extend fact outcome(
  sqlite3_open | sqlite3_open16 | sqlite3_open_v2,
  result > 0 && after(*arg1) >= 0
)
extend fact opener_into(
  sqlite3_prepare | sqlite3_prepare_v2 | sqlite3_prepare16 | sqlite3_prepare16_v2,
  3
)
extend fact outcome(
  sqlite3_prepare | sqlite3_prepare_v2 | sqlite3_prepare16 | sqlite3_prepare16_v2,
  result == 0 && after(*arg3) >= 0
)
extend fact outcome(
  sqlite3_prepare | sqlite3_prepare_v2 | sqlite3_prepare16 | sqlite3_prepare16_v2,
  result > 0 && after(*arg3) == 0
)
extend fact fills(
  sqlite3_prepare | sqlite3_prepare_v2 | sqlite3_prepare16 | sqlite3_prepare16_v2,
  4
)
extend fact opener_into(sqlite3_prepare_v3, 4)
extend fact outcome(sqlite3_prepare_v3, result == 0 && after(*arg4) >= 0)
extend fact outcome(sqlite3_prepare_v3, result > 0 && after(*arg4) == 0)
extend fact fills(sqlite3_prepare_v3, 5)
extend fact opener_into(sqlite3_blob_open, 6)
extend fact outcome(sqlite3_blob_open, result == 0 && after(*arg6) > 0)
extend fact outcome(sqlite3_blob_open, result > 0 && after(*arg6) == 0)
extend fact opener(sqlite3_backup_init)
extend fact closer(
  sqlite3_close | sqlite3_close_v2 | sqlite3_finalize | sqlite3_blob_close | sqlite3_backup_finish,
  0
)

extend fact borrows(
  sqlite3_prepare | sqlite3_prepare_v2 | sqlite3_prepare_v3 | sqlite3_exec | sqlite3_errcode
  | sqlite3_extended_errcode | sqlite3_changes | sqlite3_total_changes | sqlite3_last_insert_rowid
  | sqlite3_busy_timeout | sqlite3_bind_int | sqlite3_bind_int64 | sqlite3_bind_double
  | sqlite3_bind_null | sqlite3_bind_text | sqlite3_bind_blob | sqlite3_bind_parameter_count
  | sqlite3_bind_parameter_index | sqlite3_clear_bindings | sqlite3_column_int
  | sqlite3_column_int64 | sqlite3_column_double | sqlite3_column_type | sqlite3_column_bytes
  | sqlite3_column_count | sqlite3_backup_step | sqlite3_backup_remaining
  | sqlite3_backup_pagecount | sqlite3_blob_bytes | sqlite3_blob_read | sqlite3_blob_write
)
extend fact keeps(sqlite3_bind_text | sqlite3_bind_blob, 2)
extend fact keeps(sqlite3_exec, 3)
extend fact fills(sqlite3_blob_read, 1)

// A column's text is there until the statement moves on.
extend fact lends(
  sqlite3_column_text | sqlite3_column_text16 | sqlite3_column_blob | sqlite3_errmsg,
  0
)
extend fact ends_loans(sqlite3_step | sqlite3_reset, 0)

extend fact allocator_into(sqlite3_exec, 4)
extend fact outcome(sqlite3_exec, result == 0 && after(*arg4) == 0)
extend fact outcome(sqlite3_exec, result > 0 && after(*arg4) >= 0)
extend fact family(sqlite3_exec, sqlite3_free)

// A connection that is busy stays open, and a caller that reads the result may well go on with it.
extend fact acts_as(sqlite3_close, is_used, __sqlite3_close_unless_busy)
extend fact harmless(__sqlite3_close_unless_busy)
extend fact keeps(__sqlite3_close_unless_busy, 0)
