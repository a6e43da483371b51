import "pathq:helpers"

/// Text from outside the program becomes part of a shell command.
///
/// Whoever controls the text can add `;` and any command of their own. Text counts as safe once its
/// characters are screened, or it is found equal to a text of the program's, or is reduced to a number.
///
/// ```c
/// #include <stdio.h>
/// #include <stdlib.h>
///
/// int show(void)
/// {
///     char command[200];
///     const char *name = getenv("FILE");
///     if (!name)
///         return -1;
///     snprintf(command, sizeof command, "cat %s", name);
///     return system(command); // expect: command-injection
/// }
/// ```
///
/// Run the program without a shell, with the text as one argument:
///
/// ```c
/// #include <stdlib.h>
/// #include <unistd.h>
///
/// int show(void)
/// {
///     const char *name = getenv("FILE");
///     if (!name)
///         return -1;
///     return execlp("cat", "cat", "--", name, (char *)NULL);
/// }
/// ```
rule command-injection {
  severity error
  cwe 78
  tags security
  match  reaches_sink(input, shell, $text, $read) as $use
  report $use about $text "`{$text}` holds text from outside, and is run by a shell"
  note   $read "the text comes from outside here"
  low    "it is in a test, whose input is its own user's" if in_test()
}
