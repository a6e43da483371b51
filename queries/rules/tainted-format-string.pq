import "pathq:helpers"

/// Text from outside the program is used as a `printf` format.
///
/// Whoever controls the text can read the stack with `%x`, and write to memory with `%n`.
///
/// ```c
/// #include <stdio.h>
///
/// void echo(void)
/// {
///     char line[80];
///     if (fgets(line, sizeof line, stdin))
///         printf(line); // expect: tainted-format-string
/// }
/// ```
///
/// Print it as an argument:
///
/// ```c
/// #include <stdio.h>
///
/// void echo(void)
/// {
///     char line[80];
///     if (fgets(line, sizeof line, stdin))
///         printf("%s", line);
/// }
/// ```
rule tainted-format-string {
  severity error
  cwe 134
  tags security
  match  reaches_sink(input, format, $text, $read) as $use
  report $use about $text "`{$text}` holds text from outside, and is used as a format"
  note   $read "the text comes from outside here"
  low    "it is in a test, whose input is its own user's" if in_test()
}
