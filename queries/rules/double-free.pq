import "pathq:helpers"

/// Memory is freed twice.
///
/// The second `free` corrupts the allocator's records, or frees a block that other code has been
/// given since. An attacker can often turn either into running code.
///
/// ```c
/// #include <stdlib.h>
///
/// void finish(char *text, int failed)
/// {
///     if (failed)
///         free(text);
///     free(text); // expect: double-free
/// }
/// ```
///
/// Free it at one place, or clear the pointer when you free it:
///
/// ```c
/// #include <stdlib.h>
///
/// void finish(char *text, int failed)
/// {
///     if (failed) {
///         free(text);
///         text = NULL;
///     }
///     free(text);
/// }
/// ```
rule double-free {
  severity error
  cwe 415
  tags security
  supersedes use-after-free
  prune guesses
  match  (frees_twice(#p) as $second given(#p != 0))
      or (frees(#p) | likely_frees(#p)) as $first given(#p != 0) (!(frees(#p) | equates(#p)))*
         (frees(#p) | likely_frees(#p)) as $second
         // In a loop, a member or an element is most likely another in each round.
         and not ($first == $second and not (call(_($variable)) as $second where is_local($variable)))
  report $second about #p "`{#p}` is freed twice"
  note   $first "first freed here"
}
