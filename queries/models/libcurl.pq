// The strings that libcurl makes. Its handles keep what their options are set to, and have no model.

extend fact allocator(
  curl_easy_escape | curl_easy_unescape | curl_escape | curl_unescape | curl_maprintf
  | curl_mvaprintf
)
extend fact fills(curl_easy_unescape, 3)
extend fact format_argument(curl_maprintf | curl_mvaprintf, 0)
extend fact deallocator(curl_free, 0)
extend fact harmless(curl_easy_strerror | curl_multi_strerror | curl_strequal | curl_strnequal)
