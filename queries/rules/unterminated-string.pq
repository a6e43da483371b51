import "pathq:helpers"

/// A buffer that may have no terminator is read as a string.
///
/// `read`, `readlink` and `memcpy` add none, and `strncpy` adds none to a text that fills its count.
///
/// ```c
/// #include <stdio.h>
/// #include <unistd.h>
///
/// void show_target(const char *link)
/// {
///     char path[256];
///     if (readlink(link, path, sizeof path) >= 0)
///         puts(path); // expect: unterminated-string
/// }
/// ```
///
/// Keep room for a terminator, and write one:
///
/// ```c
/// #include <stdio.h>
/// #include <unistd.h>
///
/// void show_target(const char *link)
/// {
///     char path[256];
///     ssize_t length = readlink(link, path, sizeof path - 1);
///     if (length < 0)
///         return;
///     path[length] = '\0';
///     puts(path);
/// }
/// ```
rule unterminated-string {
  severity error
  cwe 170
  tags security
  match  takes_unterminated($text, $user, $filled) as $use
  report $use about $text "`{$text}` may have no terminator when `{$user}` reads it as a string"
  note   $filled "it is filled here, and no terminator is added"
  low    "it is in a test" if in_test()
}
