// libcurl. A transfer runs callbacks, so `curl_easy_perform` has no model.

extend fact library_header("curl/curl.h")

extend fact allocator(
  curl_easy_escape | curl_easy_unescape | curl_escape | curl_unescape | curl_maprintf
  | curl_mvaprintf
)
extend fact fills(curl_easy_unescape, 3)
extend fact format_argument(curl_maprintf | curl_mvaprintf, 0)
extend fact deallocator(curl_free, 0)
extend fact harmless(curl_easy_strerror | curl_multi_strerror | curl_strequal | curl_strnequal)

extend fact allocator(curl_easy_init | curl_multi_init | curl_url)
extend fact deallocator(curl_easy_cleanup | curl_multi_cleanup | curl_url_cleanup, 0)
extend fact fills(curl_easy_setopt | curl_url_set, 0)
extend fact keeps(curl_easy_setopt, 2)
extend fact keeps_contents(curl_easy_cleanup | curl_multi_cleanup | curl_url_cleanup, 0)
