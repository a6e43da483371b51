// GLib. Its counted types are in `gobject.pq`.

extend fact library_header("glib/gmem.h")

// Memory

// GLib ends the program when memory runs out, except in the `try` forms.
extend fact allocator(
  g_malloc | g_malloc_n | g_malloc0 | g_malloc0_n | g_new | g_new0 | g_slice_alloc | g_slice_alloc0
  | g_slice_new | g_slice_new0 | g_slice_copy | g_memdup | g_memdup2 | g_realloc | g_realloc_n
  | g_renew
)
extend fact outcome(
  g_malloc_n | g_malloc0_n | g_new | g_new0 | g_slice_alloc | g_slice_alloc0 | g_slice_new
  | g_slice_new0 | g_slice_copy | g_realloc | g_realloc_n | g_renew,
  result != 0
)
extend fact allocator(
  g_try_malloc | g_try_malloc_n | g_try_malloc0 | g_try_malloc0_n | g_try_new | g_try_new0
)
extend fact returns_zeroed(g_malloc0 | g_malloc0_n | g_try_malloc0 | g_try_malloc0_n | g_slice_alloc0)
extend fact returns_unwritten(g_malloc | g_malloc_n | g_try_malloc | g_try_malloc_n | g_slice_alloc)
extend fact reallocator(g_realloc | g_realloc_n, 0)
extend fact reallocator(g_renew, 1)
extend fact allocator(g_try_realloc | g_try_realloc_n)
extend fact reallocator(g_try_realloc | g_try_realloc_n, 0)
extend fact outcome(g_try_realloc | g_try_realloc_n, result != 0)
extend fact outcome(g_try_realloc | g_try_realloc_n, result == 0 && arg1 != 0)
extend fact stack_allocator(g_alloca | g_newa)
extend fact outcome(g_alloca | g_newa, result != 0)
extend fact deallocator(g_free | g_strfreev | g_error_free, 0)
extend fact keeps_contents(g_strfreev | g_error_free | g_string_free | g_string_free_and_steal, 0)
extend fact deallocator(g_slice_free | g_slice_free1, 1)

// Strings

extend fact allocator(
  g_strdup | g_strndup | g_strdupv | g_strdup_printf | g_strdup_vprintf | g_strconcat | g_strjoin
  | g_strjoinv | g_strnfill | g_strsplit | g_strsplit_set | g_strescape | g_strcompress
  | g_ascii_strdown | g_ascii_strup | g_utf8_strdown | g_utf8_strup | g_build_filename
  | g_build_path | g_path_get_basename | g_path_get_dirname | g_get_current_dir
  | g_markup_escape_text | g_markup_printf_escaped | g_shell_quote | g_base64_encode
)
extend fact outcome(
  g_strdup_printf | g_strdup_vprintf | g_strconcat | g_strjoin | g_strjoinv | g_strnfill
  | g_strsplit | g_strsplit_set | g_strescape | g_strcompress | g_ascii_strdown | g_ascii_strup
  | g_utf8_strdown | g_utf8_strup | g_build_filename | g_build_path | g_path_get_basename
  | g_path_get_dirname | g_get_current_dir | g_markup_escape_text | g_markup_printf_escaped
  | g_shell_quote | g_base64_encode,
  result != 0
)

// These give null for null, or for no bytes.
extend fact never_fails(
  g_strdup | g_strndup | g_strdupv | g_memdup | g_memdup2 | g_malloc | g_malloc0
)
extend fact outcome(
  g_strdup | g_strndup | g_strdupv | g_memdup | g_memdup2 | g_malloc | g_malloc0,
  arg0 == 0 && result == 0
)
extend fact outcome(
  g_strdup | g_strndup | g_strdupv | g_memdup | g_memdup2 | g_malloc | g_malloc0,
  arg0 != 0 && result != 0
)

extend fact duplicates(g_strdup | g_strndup | g_strconcat | g_memdup | g_memdup2, 0)
extend fact duplicates(g_strconcat, 1 | 2)
extend fact format_argument(g_strdup_printf | g_strdup_vprintf | g_markup_printf_escaped, 0)

extend fact harmless(
  g_strcmp0 | g_str_has_prefix | g_str_has_suffix | g_str_equal | g_str_hash | g_ascii_strcasecmp
  | g_ascii_strncasecmp | g_ascii_tolower | g_ascii_toupper | g_strv_length | g_strv_contains
  | g_utf8_strlen | g_utf8_collate | g_strerror | g_file_test | g_path_is_absolute
)
extend fact dereferences(g_str_equal, 0 | 1)
extend fact returns_within(g_strrstr | g_strstr_len | g_utf8_strchr, 0)
extend fact fills(g_strchomp | g_strchug | g_strstrip | g_strdelimit | g_strreverse, 0)
extend fact returns_argument(g_strchomp | g_strchug | g_strstrip | g_strdelimit | g_strreverse, 0)
extend fact copies(g_strlcpy, 1, 0)
extend fact fills(g_strlcpy, 0)
extend fact appends(g_strlcat, 1, 0)
extend fact fills(g_strlcat, 0)
extend fact formats_into(g_snprintf | g_vsnprintf, 0, 2)
extend fact format_argument(g_snprintf | g_vsnprintf, 2)
extend fact fills(g_snprintf | g_vsnprintf, 0)
extend fact formats_into(g_sprintf | g_vsprintf, 0, 1)
extend fact format_argument(g_sprintf | g_vsprintf, 1)
extend fact fills(g_sprintf | g_vsprintf, 0)
extend fact fills(g_ascii_strtod | g_ascii_strtoll | g_ascii_strtoull, 1)
extend fact fills(g_utf8_validate, 2)

extend fact allocator(g_string_new | g_string_new_len | g_string_sized_new)
extend fact outcome(g_string_new | g_string_new_len | g_string_sized_new, result != 0)
extend fact deallocator(g_string_free | g_string_free_and_steal, 0)
extend fact allocator(
  g_build_filenamev | g_canonicalize_filename | g_filename_display_name
  | g_filename_display_basename | g_utf8_casefold | g_utf8_make_valid | g_utf8_substring
  | g_utf8_strreverse | g_str_to_ascii | g_regex_escape_string | g_uri_escape_string
  | g_uuid_string_random | g_string_free_and_steal
)
extend fact outcome(
  g_build_filenamev | g_canonicalize_filename | g_filename_display_name
  | g_filename_display_basename | g_utf8_casefold | g_utf8_make_valid | g_utf8_substring
  | g_utf8_strreverse | g_str_to_ascii | g_regex_escape_string | g_uri_escape_string
  | g_uuid_string_random | g_string_free_and_steal,
  result != 0
)

// A caller that drops the result has taken the text from `str` before.
extend fact acts_as(g_string_free, arg1 == 0 && is_used, g_string_free_and_steal)
extend fact fills(
  g_string_append | g_string_append_c | g_string_append_len | g_string_append_unichar
  | g_string_prepend | g_string_prepend_c | g_string_assign | g_string_insert | g_string_erase
  | g_string_truncate,
  0
)
extend fact returns_argument(
  g_string_append | g_string_append_c | g_string_append_len | g_string_append_unichar
  | g_string_prepend | g_string_prepend_c | g_string_assign | g_string_insert | g_string_erase
  | g_string_truncate,
  0
)
extend fact fills(g_string_printf | g_string_append_printf, 0)
extend fact format_argument(g_string_printf | g_string_append_printf, 1)

// Containers keep what is put in them

extend fact keeps(
  g_list_append | g_list_prepend | g_list_insert | g_list_insert_sorted | g_slist_append
  | g_slist_prepend | g_slist_insert | g_slist_insert_sorted | g_ptr_array_add
  | g_array_append_vals | g_queue_push_head | g_queue_push_tail | g_async_queue_push
  | g_hash_table_add,
  1
)
extend fact keeps(
  g_hash_table_insert | g_hash_table_replace | g_tree_insert | g_tree_replace,
  1 | 2
)
extend fact harmless(
  g_list_length | g_slist_length | g_hash_table_lookup | g_hash_table_contains | g_hash_table_size
  | g_queue_is_empty | g_queue_get_length
)

// Locks

extend fact waits(g_cond_wait | g_cond_wait_until | g_thread_join)
extend fact keeps(g_cond_wait | g_cond_wait_until | g_thread_join, 0 | 1)
extend fact locker(g_mutex_lock | g_rw_lock_writer_lock, 0)
extend fact shared_locker(g_rec_mutex_lock | g_rw_lock_reader_lock, 0)
extend fact locker_if_nonzero(
  g_mutex_trylock | g_rec_mutex_trylock | g_rw_lock_writer_trylock | g_rw_lock_reader_trylock,
  0
)
extend fact outcome(
  g_mutex_trylock | g_rec_mutex_trylock | g_rw_lock_writer_trylock | g_rw_lock_reader_trylock,
  result == 0
)
extend fact outcome(
  g_mutex_trylock | g_rec_mutex_trylock | g_rw_lock_writer_trylock | g_rw_lock_reader_trylock,
  result == 1
)
extend fact unlocker(
  g_mutex_unlock | g_rec_mutex_unlock | g_rw_lock_writer_unlock | g_rw_lock_reader_unlock,
  0
)
extend fact fills(
  g_mutex_init | g_mutex_clear | g_rec_mutex_init | g_rec_mutex_clear | g_rw_lock_init
  | g_rw_lock_clear | g_cond_init | g_cond_clear,
  0
)

// Messages and the outside

extend fact never_returns(
  g_error | g_abort | g_assert_not_reached | g_assertion_message_expr | g_thread_exit
)
extend fact harmless(
  g_print | g_printerr | g_printf | g_message | g_warning | g_critical | g_info | g_debug | g_error
)
extend fact format_argument(
  g_print | g_printerr | g_printf | g_message | g_warning | g_critical | g_info | g_debug | g_error,
  0
)
extend fact harmless(g_fprintf)
extend fact format_argument(g_fprintf, 1)
extend fact harmless(g_log)
extend fact acts_as(g_log | g_logv | g_log_structured, arg1 & G_LOG_LEVEL_ERROR, g_abort)
extend fact format_argument(g_log, 2)
extend fact fills(g_set_error, 0)
extend fact format_argument(g_set_error, 3)
extend fact fills(g_set_error_literal, 0)
extend fact input_result(g_getenv)
extend fact fills(g_file_get_contents, 1 | 2 | 3)
extend fact allocator_into(g_file_get_contents, 1)
extend fact outcome(g_file_get_contents, result == 1 && after(*arg1) > 0)
extend fact outcome(g_file_get_contents, result == 0 && after(*arg1) == 0)
extend fact allocator(
  g_find_program_in_path | g_file_read_link | g_dir_make_tmp | g_shell_unquote
  | g_uri_unescape_string | g_key_file_get_string | g_key_file_get_value
)
extend fact fills(g_file_read_link | g_dir_make_tmp | g_shell_unquote, 1)
extend fact fills(g_key_file_get_string | g_key_file_get_value, 3)
extend fact command_argument(g_spawn_command_line_sync | g_spawn_command_line_async, 0)
extend fact fills_from(g_spawn_command_line_sync | g_spawn_command_line_async, 1)
