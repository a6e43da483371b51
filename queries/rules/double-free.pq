import "pathq:helpers"

/// Memory is freed twice.
///
/// The second `free` corrupts the allocator's records, or frees a block that other code has been
/// given since. An attacker can often turn either into running code. To drop a reference that the
/// function does not own, or owns no longer, is the same fault.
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
      or ( ( ( owns_none(#p, $made, $lender, $source, $dropped) (lowers(#p) | frees(#p)) as $second
               and not is_paid_for($second) and not counts_in_two_loops() and not takes_back($dropped) )
          or (returns_borrowed_reference(#p, $made, $lender, $second) and promises_reference()) )
           and not replaces_item($lender) and not is_paid_in_advance($made)
           and (is_kept_in($made, $holder) or not is_kept_in($made, _)) )
  report $second about #p
            "the reference in `{$holder}`, from `{$source}`, is dropped twice"
         or "the reference from `{$source}` is dropped twice"
         or "`{$holder}` is only borrowed from `{$lender}`, but is given up as if it were owned"
         or "`{$lender}` is only borrowed, but is given up as if it were owned"
         or "`{#p}` is freed twice"
  note   $first "first freed here"
  note   $dropped "the last reference that the function owns is given up here"
  low    "it is in a test that keeps no result of `{$f}`, and so expects it to fail"
         if in_test() and call($f(...) as $call) as $first and reallocator($f, _)
            and not (def(_, $call) as $kept where not in_any_macro($kept))
  low    "a call on the way has a name that says that it does not return"
         if maybe(_ as $first ... seems_fatal() ... _ as $second and not _ as $first (!seems_fatal())* _ as $second)
  group  "what `{$f}` frees is freed again" from 6
         if call($f(...)) as $first and has_body($f) and not is_destructor($f)
}
