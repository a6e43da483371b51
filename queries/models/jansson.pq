// Jansson, by its API reference. `json_true`, `json_false` and `json_null` give objects that are
// never freed.

extend fact library_header("jansson.h")

extend fact takes_reference(json_incref, 0)
extend fact returns_argument(json_incref, 0)
extend fact drops_reference(json_decref, 0)

extend fact returns_reference(
  json_object | json_array | json_integer | json_real | json_sprintf | json_copy | json_deep_copy
  | json_pack | json_pack_ex | json_string | json_string_nocheck | json_stringn
  | json_stringn_nocheck | json_loads | json_loadb | json_loadf | json_loadfd | json_load_file
)
extend fact keeps(json_integer, 0)
extend fact fills(json_pack_ex, 0)
extend fact fills(json_loads | json_loadf | json_loadfd | json_load_file, 2)
extend fact fills(json_loadb, 3)

extend fact lends(json_object_get | json_object_getn | json_array_get | json_string_value, 0)
extend fact returns_borrowed(json_object_iter_value)
extend fact ends_loans(json_object_clear | json_array_clear, 0)

// The `_new` forms steal even when they fail.
extend fact steals(
  json_array_append_new | json_object_update_new | json_object_update_existing_new
  | json_object_update_missing_new,
  1
)
extend fact steals(
  json_array_set_new | json_array_insert_new | json_object_set_new | json_object_set_new_nocheck
  | json_object_iter_set_new,
  2
)
extend fact steals(json_object_setn_new | json_object_setn_new_nocheck, 3)
extend fact holds_reference(json_array_append, 1)
extend fact holds_reference(
  json_array_set | json_array_insert | json_object_set | json_object_set_nocheck
  | json_object_iter_set,
  2
)
extend fact holds_reference(json_object_setn | json_object_setn_nocheck, 3)

// `n` and the brackets stand for no argument.
extend fact format_letters(json_pack, 0, "sbiIfoO#%+")
extend fact format_letters(json_pack_ex, 2, "sbiIfoO#%+")
extend fact steals_by_format(json_pack | json_pack_ex, "o")
extend fact format_letters(json_unpack, 1, "sbiIfFoO%")
extend fact borrowed_by_format(json_unpack, "o")
extend fact fills_from(json_unpack, 2)

extend fact borrows(
  json_typeof | json_is_object | json_is_array | json_is_string | json_is_integer | json_is_real
  | json_is_number | json_is_true | json_is_false | json_is_boolean | json_is_null
  | json_boolean_value | json_integer_value | json_real_value | json_number_value | json_string_set
  | json_integer_set | json_real_set | json_string_length | json_object_size | json_array_size
  | json_array_remove | json_array_extend | json_object_del | json_object_update
  | json_object_update_existing | json_object_update_missing | json_object_update_recursive
  | json_object_iter | json_object_iter_at | json_object_iter_next | json_equal | json_unpack
  | json_dumps | json_dumpb | json_dumpf | json_dumpfd | json_dump_file
)
extend fact fills(json_dumpb, 1)
extend fact allocator(json_dumps)
