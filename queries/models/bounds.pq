// How much the functions of C and POSIX read, write and allocate, and what they do to strings.

// Memory

extend fact allocates_bytes(malloc | valloc | alloca | _alloca | __builtin_alloca | __builtin_malloc, arg0)
extend fact allocates_bytes(realloc | reallocf | aligned_alloc | memalign | __builtin_realloc, arg1)
extend fact allocates_bytes(calloc | __builtin_calloc, arg0 * arg1)
extend fact allocates_bytes(reallocarray, arg1 * arg2)
extend fact allocates_bytes(recallocarray, arg2 * arg3)

extend fact writes_bytes(
  memcpy | memmove | mempcpy | memset | memset_explicit | __builtin___memcpy_chk
  | __builtin___memmove_chk | __builtin___memset_chk,
  0, arg2
)
extend fact reads_bytes(
  memcpy | memmove | mempcpy | __builtin___memcpy_chk | __builtin___memmove_chk,
  1, arg2
)
extend fact writes_elements(wmemcpy | wmemmove | wmempcpy | wmemset, 0, arg2)
extend fact reads_elements(wmemcpy | wmemmove | wmempcpy, 1, arg2)
extend fact leaves(memcpy | memmove | mempcpy | wmemcpy | wmemmove | wmempcpy, 0, copy(arg1))
extend fact leaves(memset | memset_explicit | wmemset, 0, repeated(arg1))
extend fact reads_bytes(bcopy, 0, arg2)
extend fact writes_bytes(bcopy, 1, arg2)
extend fact writes_bytes(bzero | explicit_bzero | arc4random_buf | getentropy | getrandom, 0, arg1)
extend fact leaves(bzero | explicit_bzero, 0, repeated(0))
extend fact reads_bytes(memcmp | bcmp | timingsafe_bcmp | timingsafe_memcmp, 0 | 1, arg2)
extend fact reads_elements(wmemcmp, 0 | 1, arg2)
extend fact writes_bytes(qsort, 0, arg1 * arg2)

// Strings

extend fact returns_exactly(strlen | wcslen, length(arg0))
extend fact reads_string(
  strlen | wcslen | strdup | wcsdup | _strdup | strchr | strrchr | wcschr | wcsrchr | strchrnul
  | strtok | strtok_r | atoi | atol | atoll | atof | strtol | strtoll | strtoul | strtoull | strtod
  | puts | fputs | fputws | perror | system | popen | getenv | fopen | open | stat | lstat | access
  | unlink | remove | rename | mkdir | rmdir | chdir | opendir | realpath | getpwnam | getgrnam
  | sscanf | strcat | wcscat | strncat | wcsncat,
  0
)
extend fact reads_string(
  strcmp | wcscmp | strcasecmp | strcoll | strstr | wcsstr | strcasestr | strspn | strcspn | strpbrk,
  0 | 1
)
extend fact reads_string(strcpy | wcscpy | stpcpy | wcpcpy | strcat | wcscat | strlcpy | strlcat, 1)

extend fact allocates_bytes(strdup | _strdup, length(arg0) + 1)
extend fact leaves_string(strdup | _strdup | wcsdup, result, length(arg0))

extend fact writes_elements(strcpy | wcscpy | stpcpy | wcpcpy, 0, length(arg1) + 1)
extend fact leaves_string(strcpy | wcscpy | stpcpy | wcpcpy, 0, length(arg1))
extend fact writes_elements(strcat | wcscat, 0, length(arg0) + length(arg1) + 1)
extend fact leaves_string(strcat | wcscat, 0, length(arg0) + length(arg1))
extend fact writes_elements(strncat | wcsncat, 0, length(arg0) + min(length(arg1), arg2) + 1)
extend fact writes_elements(strncpy | wcsncpy | stpncpy | wcpncpy, 0, arg2)
extend fact leaves(strncpy | wcsncpy | stpncpy | wcpncpy, 0, padded_copy(arg1))
// They stop at a terminator, which may be the first element.
extend fact reads_elements(strncpy | wcsncpy | stpncpy | wcpncpy | strncat | wcsncat, 1, 1)

// A size that is larger than the buffer is a fault, though a short text may never show it.
extend fact writes_elements(strlcpy | strlcat | wcslcpy | wcslcat, 0, arg2)
extend fact writes_elements(
  snprintf | vsnprintf | _snprintf | _vsnprintf | swprintf | vswprintf | _snwprintf | _vsnwprintf
  | strftime | wcsftime | getcwd | gethostname,
  0, arg1
)
extend fact prints_unbounded(sprintf | vsprintf)

extend fact compares_text(strcmp | wcscmp | strcasecmp | wcscasecmp | stricmp | _stricmp | strcoll)
extend fact screens_text(strspn | strcspn | wcsspn | wcscspn | strpbrk | wcspbrk | strchr | wcschr, 0)
extend fact screens_text(regexec | fnmatch, 1)
extend fact scans(sscanf | swscanf, 0, 1)

// The records of `utmp`, as utmp(5) describes them.
extend fact unterminated_member(utmp | utmpx, ut_user | ut_name | ut_line | ut_host | ut_id)

extend fact writes_elements(va_start | va_end | va_copy, 0, 1)

// Numbers

extend fact may_return(atoi | _wtoi, input, -0x80000000, 0x7fffffff)
extend fact may_return(
  atol | atoll | strtol | strtoll | _atoi64 | _wtoi64,
  input, -0x7fffffffffffffff, 0x7fffffffffffffff
)
extend fact may_return(strtoul | strtoull, input, 0, 0xffffffffffffffff)
extend fact may_return(rand | random | lrand48, random, 0, 0x7fffffff)
extend fact reorders_bytes(
  ntohs | ntohl | htons | htonl | be16toh | be32toh | be64toh | le16toh | le32toh | le64toh
  | bswap_16 | bswap_32 | bswap_64 | __builtin_bswap16 | __builtin_bswap32 | __builtin_bswap64
)

// Files and sockets

extend fact writes_elements(fgets | fgetws | fgets_unlocked, 0, arg1)
extend fact leaves(fgets | fgetws | fgets_unlocked, 0, line)
extend fact may_return(fgetc | getc | getchar | fgetc_unlocked | getc_unlocked, input, -1, 255)
extend fact writes_bytes(fread | fread_unlocked, 0, arg1 * arg2)
extend fact leaves(fread | fread_unlocked, 0, unterminated)
extend fact returns_at_most(fread | fread_unlocked, arg2)
extend fact reads_bytes(fwrite | fwrite_unlocked, 0, arg1 * arg2)

extend fact writes_bytes(read | _read | pread | pread64 | recv | recvfrom | readlink, 1, arg2)
extend fact leaves(read | _read | pread | pread64 | recv | recvfrom | readlink, 1, unterminated)
extend fact returns_at_most(read | _read | pread | pread64 | recv | recvfrom | readlink, arg2)
extend fact writes_bytes(readlinkat, 2, arg3)
extend fact leaves(readlinkat, 2, unterminated)
extend fact returns_at_most(readlinkat, arg3)
extend fact reads_bytes(write | _write | pwrite | pwrite64 | send | sendto, 1, arg2)
extend fact may_return(
  read | _read | pread | pread64 | recv | recvfrom | readlink | readlinkat | ftell | ftello
  | ftello64 | _ftelli64 | lseek | lseek64 | getline | getdelim,
  failure, -1, -1
)

// Without a flag that forbids it, it runs the commands that its text has in `$(…)`.
extend fact command_argument(wordexp, 0)
extend fact acts_as(wordexp, arg2 & WRDE_NOCMD, __expansion_without_commands)
extend fact fills(wordexp | __expansion_without_commands, 1)
extend fact reads_string(wordexp | __expansion_without_commands, 0)
