// PCRE2, under the names that do not give the width of a code unit.

extend fact library_header("pcre2.h" | "pcre2_internal.h")

extend fact allocator(
  pcre2_compile | pcre2_code_copy | pcre2_match_data_create | pcre2_match_data_create_from_pattern
)
extend fact fills(pcre2_compile, 3 | 4)
extend fact deallocator(pcre2_code_free | pcre2_match_data_free, 0)

extend fact fills(pcre2_match | pcre2_jit_match | pcre2_dfa_match, 5)
extend fact fills(pcre2_dfa_match, 7)
extend fact fills(pcre2_jit_compile, 0)
extend fact fills(pcre2_get_error_message, 1)
extend fact fills(pcre2_pattern_info, 2)
extend fact harmless(pcre2_get_ovector_count | pcre2_get_ovector_pointer | pcre2_get_startchar)
