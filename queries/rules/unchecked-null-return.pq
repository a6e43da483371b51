/// The result of a call that can fail is used without a test for null.
///
/// `malloc`, `fopen` and their like return null when they fail, and so do functions that pass such
/// a failure on. The program then crashes, or with a large enough offset writes to other memory.
///
/// ```c
/// #include <stdlib.h>
///
/// char *blank(size_t n)
/// {
///     char *text = malloc(n + 1);
///     text[n] = '\0'; // expect: unchecked-null-return
///     return text;
/// }
/// ```
///
/// Test it first:
///
/// ```c
/// #include <stdlib.h>
///
/// char *blank(size_t n)
/// {
///     char *text = malloc(n + 1);
///     if (text)
///         text[n] = '\0';
///     return text;
/// }
/// ```
rule unchecked-null-return {
  severity warning
  cwe 690
  supersedes null-dereference
  match  may_fail(#p) as $made given(#p == 0)
         (!(requires(#p) | assume(#p + ... == 0) | assume(#p + ... != 0)))* requires(#p) as $use
         // A look-up that was just tested, or of a name that was just set, has its answer.
         and not assume($asked != 0) ... call($asked) as $made
         and not call(setenv($name, ...)) ... call(getenv($name)) as $made
  report $use about #p "`{#p}` may be null, and is used without a test"
  note   $made "this gives null if it fails"
}
