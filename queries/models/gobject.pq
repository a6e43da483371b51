// GObject, GIO and GLib's counted types, by the `transfer` annotations of their manuals. A call
// that may sink a floating reference has no contract, so the count is not followed past it.

extend fact library_header("gobject/gobject.h")

extend fact takes_reference(
  g_object_ref | g_variant_ref | g_bytes_ref | g_key_file_ref | g_date_time_ref | g_regex_ref
  | g_main_loop_ref | g_main_context_ref,
  0
)
extend fact returns_argument(
  g_object_ref | g_variant_ref | g_bytes_ref | g_key_file_ref | g_date_time_ref | g_regex_ref
  | g_main_loop_ref | g_main_context_ref,
  0
)
extend fact drops_reference(
  g_object_unref | g_variant_unref | g_bytes_unref | g_key_file_unref | g_date_time_unref
  | g_regex_unref | g_main_loop_unref | g_main_context_unref,
  0
)

// A cast such as `G_OBJECT(file)` is this call.
extend fact returns_argument(g_type_check_instance_cast, 0)
extend fact harmless(g_type_check_instance_is_a | g_type_check_instance_is_fundamentally_a)

// Objects

extend fact returns_reference(
  g_object_new | g_file_new_for_path | g_file_new_for_uri | g_file_new_for_commandline_arg
  | g_file_new_build_filename | g_file_parse_name | g_file_dup | g_file_get_child
  | g_file_get_parent | g_file_resolve_relative_path | g_file_read | g_file_create
  | g_file_append_to | g_file_replace | g_file_query_info | g_file_enumerate_children
  | g_file_enumerator_next_file | g_file_enumerator_get_child | g_file_info_new | g_file_info_dup
  | g_cancellable_new | g_settings_new | g_settings_new_with_path | g_settings_get_child
  | g_data_input_stream_new | g_data_output_stream_new | g_memory_input_stream_new
  | g_memory_input_stream_new_from_bytes | g_memory_output_stream_new_resizable
  | g_socket_client_new | g_socket_client_connect | g_socket_client_connect_to_host
  | g_bus_get_sync | g_list_store_new | g_list_model_get_item | g_value_dup_object | g_weak_ref_get
)
extend fact family(
  g_object_new | g_object_unref | g_file_new_for_path | g_file_new_for_uri | g_file_get_child
  | g_file_get_parent | g_file_read | g_file_query_info,
  g_object_unref
)
extend fact keeps_from(g_object_new | g_object_set, 1)
extend fact fills(g_file_read | g_file_enumerator_next_file | g_bus_get_sync, 2)
extend fact fills(g_file_create | g_file_append_to | g_socket_client_connect, 3)
extend fact fills(
  g_file_query_info | g_file_enumerate_children | g_socket_client_connect_to_host,
  4
)
extend fact fills(g_file_replace, 5)
extend fact holds_reference(
  g_data_input_stream_new | g_data_output_stream_new | g_memory_input_stream_new_from_bytes
  | g_file_enumerate_children,
  0
)
extend fact holds_reference(g_list_store_append | g_value_set_object, 1)
extend fact steals(g_value_take_object, 1)
extend fact lends(
  g_file_info_get_name | g_file_info_get_display_name | g_file_info_get_content_type
  | g_file_info_get_icon | g_file_info_get_symlink_target | g_file_peek_path
  | g_io_stream_get_input_stream | g_io_stream_get_output_stream,
  0
)
extend fact returns_borrowed(g_value_get_object)

extend fact borrows(
  g_object_get | g_object_set | g_object_notify | g_file_query_exists | g_file_query_file_type
  | g_file_equal | g_file_hash | g_file_is_native | g_file_has_prefix | g_file_delete
  | g_file_trash | g_file_make_directory | g_file_make_directory_with_parents
  | g_file_load_contents | g_file_get_path | g_file_get_uri | g_file_get_basename
  | g_file_get_parse_name | g_file_info_get_size | g_file_info_get_file_type
  | g_file_info_get_is_hidden | g_file_enumerator_close | g_input_stream_close
  | g_output_stream_close | g_input_stream_read | g_output_stream_write | g_cancellable_cancel
  | g_cancellable_is_cancelled | g_settings_get_boolean | g_settings_get_int
  | g_settings_get_string | g_settings_set_boolean | g_settings_set_int | g_settings_set_string
  | g_list_model_get_n_items
)
extend fact allocator(
  g_file_get_path | g_file_get_uri | g_file_get_basename | g_file_get_parse_name
  | g_settings_get_string
)
extend fact never_fails(
  g_file_get_path | g_file_get_uri | g_file_get_basename | g_file_get_parse_name
  | g_settings_get_string
)
extend fact fills_from(
  g_object_get | g_file_delete | g_file_trash | g_file_make_directory
  | g_file_make_directory_with_parents | g_file_load_contents | g_file_enumerator_close
  | g_input_stream_close | g_output_stream_close,
  2
)
extend fact fills(g_input_stream_read, 1 | 4)
extend fact fills(g_output_stream_write, 4)

// Counted types that are no objects

extend fact returns_reference(
  g_variant_get_child_value | g_variant_get_variant | g_variant_lookup_value | g_settings_get_value
  | g_bytes_new | g_bytes_new_take | g_bytes_new_static | g_key_file_new
  | g_date_time_new_now_local | g_date_time_new_now_utc | g_regex_new | g_main_loop_new
  | g_main_context_new
)
extend fact family(
  g_variant_get_child_value | g_variant_get_variant | g_variant_lookup_value | g_variant_unref
  | g_settings_get_value,
  g_variant_unref
)
extend fact family(
  g_bytes_new | g_bytes_new_take | g_bytes_new_static | g_bytes_unref,
  g_bytes_unref
)
extend fact family(g_key_file_new | g_key_file_unref, g_key_file_unref)
extend fact keeps(g_bytes_new_take | g_bytes_new_static, 0)
extend fact fills(g_regex_new, 3)
extend fact holds_reference(g_main_loop_new, 0)
extend fact lends(g_variant_get_string | g_bytes_get_data, 0)
extend fact fills(g_variant_get_string | g_bytes_get_data, 1)
extend fact borrows(
  g_variant_get_boolean | g_variant_get_int32 | g_variant_get_uint32 | g_variant_get_int64
  | g_variant_get_uint64 | g_variant_get_double | g_variant_n_children | g_variant_is_of_type
  | g_bytes_get_size | g_main_loop_run | g_main_loop_quit
)
extend fact waits(g_main_loop_run)
