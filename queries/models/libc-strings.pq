// The C library's strings, characters and conversions, narrow and wide.

extend fact outcome(
  strlen | strnlen | strspn | strcspn | wcslen | wcsnlen | wcsspn | wcscspn | _tcslen | _mbslen
  | __builtin_strlen | __builtin_strnlen | __builtin_strspn | __builtin_strcspn,
  result >= 0
)
extend fact dereferences(
  strlen | strnlen | strspn | strcspn | wcslen | wcsnlen | wcsspn | wcscspn | _tcslen | _mbslen
  | __builtin_strlen | __builtin_strnlen | __builtin_strspn | __builtin_strcspn,
  0
)
extend fact dereferences(
  strspn | strcspn | wcsspn | wcscspn | __builtin_strspn | __builtin_strcspn,
  1
)
extend fact outcome(strnlen_s | wcsnlen_s, result >= 0)

extend fact harmless(
  strcmp | strncmp | strcasecmp | strncasecmp | strcoll | wcscmp | wcsncmp | wcscasecmp
  | wcsncasecmp | wcscoll | strverscmp | stricmp | strnicmp | _stricmp | _strnicmp | _wcsicmp
  | _wcsnicmp | _tcsicmp | _tcsnicmp | _tcscmp | _tcsncmp | __builtin_strcmp | __builtin_strncmp
  | __builtin_strcasecmp | __builtin_strncasecmp
)
extend fact dereferences(
  strcmp | strncmp | strcasecmp | strncasecmp | strcoll | wcscmp | wcsncmp | wcscasecmp
  | wcsncasecmp | wcscoll | strverscmp | stricmp | strnicmp | _stricmp | _strnicmp | _wcsicmp
  | _wcsnicmp | _tcsicmp | _tcsnicmp | _tcscmp | _tcsncmp | __builtin_strcmp | __builtin_strncmp
  | __builtin_strcasecmp | __builtin_strncasecmp,
  0 | 1
)

// Not `may_return_null`: the caller often knows that the text is there.
extend fact returns_within(
  strchr | strrchr | strstr | strpbrk | wcschr | wcsrchr | wcsstr | wcspbrk | _tcschr | _tcsrchr
  | _tcsstr | _tcspbrk | __builtin_strchr | __builtin_strrchr | __builtin_strstr
  | __builtin_strpbrk | strchrnul | strcasestr | strnstr,
  0
)
extend fact dereferences(
  strchr | strrchr | strstr | strpbrk | wcschr | wcsrchr | wcsstr | wcspbrk | _tcschr | _tcsrchr
  | _tcsstr | _tcspbrk | __builtin_strchr | __builtin_strrchr | __builtin_strstr
  | __builtin_strpbrk | strchrnul | strcasestr | strnstr,
  0
)
extend fact dereferences(
  strstr | strpbrk | wcsstr | wcspbrk | _tcsstr | _tcspbrk | __builtin_strstr | __builtin_strpbrk
  | strcasestr | strnstr,
  1
)
extend fact outcome(strchrnul, result != 0)

extend fact copies(
  strcpy | strncpy | wcscpy | wcsncpy | _tcscpy | _tcsncpy | __builtin_strcpy | __builtin_strncpy
  | __builtin___strcpy_chk | __builtin___strncpy_chk,
  1, 0
)
extend fact fills(
  strcpy | strncpy | wcscpy | wcsncpy | _tcscpy | _tcsncpy | __builtin_strcpy | __builtin_strncpy
  | __builtin___strcpy_chk | __builtin___strncpy_chk,
  0
)
extend fact dereferences(
  strcpy | strncpy | wcscpy | wcsncpy | _tcscpy | _tcsncpy | __builtin_strcpy | __builtin_strncpy
  | __builtin___strcpy_chk | __builtin___strncpy_chk,
  0 | 1
)
extend fact returns_argument(
  strcpy | strncpy | wcscpy | wcsncpy | _tcscpy | _tcsncpy | __builtin_strcpy | __builtin_strncpy
  | __builtin___strcpy_chk | __builtin___strncpy_chk,
  0
)
extend fact copies(stpcpy | stpncpy | wcpcpy | wcpncpy | __builtin_stpcpy | __builtin_stpncpy, 1, 0)
extend fact fills(stpcpy | stpncpy | wcpcpy | wcpncpy | __builtin_stpcpy | __builtin_stpncpy, 0)
extend fact dereferences(
  stpcpy | stpncpy | wcpcpy | wcpncpy | __builtin_stpcpy | __builtin_stpncpy,
  0 | 1
)
extend fact returns_within(
  stpcpy | stpncpy | wcpcpy | wcpncpy | __builtin_stpcpy | __builtin_stpncpy,
  0
)
extend fact outcome(
  stpcpy | stpncpy | wcpcpy | wcpncpy | __builtin_stpcpy | __builtin_stpncpy,
  result != 0
)
extend fact copies(strlcpy | wcslcpy | strxfrm | wcsxfrm, 1, 0)
extend fact fills(strlcpy | wcslcpy | strxfrm | wcsxfrm, 0)
extend fact dereferences(strlcpy | wcslcpy | strxfrm | wcsxfrm, 1)
extend fact copies(strcpy_s | strncpy_s | wcscpy_s | wcsncpy_s | _tcscpy_s | _tcsncpy_s, 2, 0)
extend fact fills(strcpy_s | strncpy_s | wcscpy_s | wcsncpy_s | _tcscpy_s | _tcsncpy_s, 0)

extend fact appends(
  strcat | strncat | wcscat | wcsncat | _tcscat | _tcsncat | __builtin_strcat | __builtin_strncat
  | __builtin___strcat_chk | __builtin___strncat_chk,
  1, 0
)
extend fact fills(
  strcat | strncat | wcscat | wcsncat | _tcscat | _tcsncat | __builtin_strcat | __builtin_strncat
  | __builtin___strcat_chk | __builtin___strncat_chk,
  0
)
extend fact dereferences(
  strcat | strncat | wcscat | wcsncat | _tcscat | _tcsncat | __builtin_strcat | __builtin_strncat
  | __builtin___strcat_chk | __builtin___strncat_chk,
  0 | 1
)
extend fact returns_argument(
  strcat | strncat | wcscat | wcsncat | _tcscat | _tcsncat | __builtin_strcat | __builtin_strncat
  | __builtin___strcat_chk | __builtin___strncat_chk,
  0
)
extend fact appends(strlcat | wcslcat, 1, 0)
extend fact fills(strlcat | wcslcat, 0)
extend fact dereferences(strlcat | wcslcat, 0 | 1)
extend fact appends(strcat_s | strncat_s | wcscat_s | wcsncat_s | _tcscat_s | _tcsncat_s, 2, 0)
extend fact fills(strcat_s | strncat_s | wcscat_s | wcsncat_s | _tcscat_s | _tcsncat_s, 0)

extend fact fills(_strlwr | _strupr | _strrev | _wcslwr | _wcsupr | _wcsrev, 0)
extend fact dereferences(_strlwr | _strupr | _strrev | _wcslwr | _wcsupr | _wcsrev, 0)
extend fact returns_argument(_strlwr | _strupr | _strrev | _wcslwr | _wcsupr | _wcsrev, 0)

// The first token lies in the argument. Later ones lie in the text of an earlier call.
extend fact returns_within(strtok | strtok_r | strtok_s | wcstok | wcstok_s, 0)
extend fact fills(strtok | strtok_r | strtok_s | wcstok | wcstok_s, 0)
extend fact acts_as(strtok | strtok_r | strtok_s | wcstok | wcstok_s, arg0 == 0, __next_token)
extend fact may_return_null(strtok | strtok_r | strtok_s | wcstok | wcstok_s | __next_token)
extend fact dereferences(
  strtok | strtok_r | strtok_s | wcstok | wcstok_s | __next_token | strsep,
  1
)
extend fact fills(strtok_r | strtok_s | wcstok | wcstok_s | __next_token, 2)
extend fact outcome(strsep, *arg0 == 0 && result == 0)
extend fact outcome(strsep, *arg0 != 0 && result != 0 && result == *arg0 && after(*arg0) >= 0)

extend fact harmless(atoi | atol | atoll | atof | _atoi64 | _wtoi | _wtol | _wtof | _wtoi64)
extend fact dereferences(atoi | atol | atoll | atof | _atoi64 | _wtoi | _wtol | _wtof | _wtoi64, 0)
extend fact fills(
  strtol | strtoll | strtoul | strtoull | strtod | strtof | strtold | strtoimax | strtoumax
  | wcstol | wcstoll | wcstoul | wcstoull | wcstod | wcstof | wcstold | wcstoimax | wcstoumax
  | _strtoi64 | _strtoui64 | strtod_l,
  1
)
extend fact dereferences(
  strtol | strtoll | strtoul | strtoull | strtod | strtof | strtold | strtoimax | strtoumax
  | wcstol | wcstoll | wcstoul | wcstoull | wcstod | wcstof | wcstold | wcstoimax | wcstoumax
  | _strtoi64 | _strtoui64 | strtod_l,
  0
)
extend fact outcome(
  strtol | strtoll | strtoul | strtoull | strtod | strtof | strtold | strtoimax | strtoumax
  | wcstol | wcstoll | wcstoul | wcstoull | wcstod | wcstof | wcstold | wcstoimax | wcstoumax
  | _strtoi64 | _strtoui64 | strtod_l,
  after(*arg1) == within(arg0)
)
extend fact fills(strtonum, 3)
extend fact dereferences(strtonum, 0)
extend fact fills(
  _itoa | _itoa_s | _ltoa | _ltoa_s | _ultoa | _ultoa_s | _i64toa | _i64toa_s | _ui64toa
  | _ui64toa_s | _itow | _itow_s,
  1
)

extend fact copies(mbstowcs | wcstombs, 1, 0)
extend fact fills(mbstowcs | wcstombs, 0)
extend fact copies(mbstowcs_s | wcstombs_s, 3, 1)
extend fact fills(mbstowcs_s | wcstombs_s, 0 | 1)
extend fact fills(mbtowc | wctomb, 0)
extend fact fills(wcrtomb | c16rtomb | c32rtomb, 0 | 2)
extend fact fills(mbrtowc | mbrtoc16 | mbrtoc32, 0 | 3)
extend fact fills(mbsrtowcs | wcsrtombs, 0 | 1 | 3)
extend fact fills(mbrlen, 2)
extend fact harmless(mblen | mbsinit | btowc | wctob | wcwidth | wcswidth)

extend fact harmless(
  isalnum | isalpha | isblank | iscntrl | isdigit | isgraph | islower | isprint | ispunct | isspace
  | isupper | isxdigit | iswalnum | iswalpha | iswblank | iswcntrl | iswdigit | iswgraph | iswlower
  | iswprint | iswpunct | iswspace | iswupper | iswxdigit | isascii | toascii | tolower | toupper
  | towlower | towupper
)

extend fact outcome(strerror, result != 0)
extend fact harmless(strsignal)
extend fact fills(strerror_s, 0)

// The GNU form may return the buffer.
extend fact fills(strerror_r, 1)
extend fact keeps(strerror_r, 1)

extend fact parses_number(
  atoi | atol | atoll | _atoi64 | _wtoi | _wtol | _wtoi64 | strtol | strtoul | strtoll | strtoull
)

// They may also give a constant such as ".", which is no less valid.
extend fact fills(dirname, 0)
extend fact outcome(basename | dirname, result == within(arg0))
