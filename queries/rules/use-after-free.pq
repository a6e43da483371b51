import "pathq:helpers"

/// Memory is read or written after it was freed.
///
/// By then the block may hold other data, which a read exposes and a write corrupts. A successful
/// `realloc` frees its argument too, and `fclose` its stream. A descriptor that was closed may by
/// now stand for another file. A counted object may be gone once the function has dropped its last
/// reference, and so may all that was borrowed from it.
///
/// ```c
/// #include <stdlib.h>
///
/// struct node { struct node *next; };
///
/// void drain(struct node *n)
/// {
///     for (; n; n = n->next) // expect: use-after-free
///         free(n);
/// }
/// ```
///
/// Read what you need first:
///
/// ```c
/// #include <stdlib.h>
///
/// struct node { struct node *next; };
///
/// void drain(struct node *n)
/// {
///     while (n) {
///         struct node *next = n->next;
///         free(n);
///         n = next;
///     }
/// }
/// ```
rule use-after-free {
  severity error
  cwe 416
  tags security
  prune guesses
  match  (frees(#p) | likely_frees(#p) | frees_container(#p) | closes(#p)) as $freed given(#p != 0)
         (!(uses(#p) | frees(#p) | closes(#p) | equates(#p)))*
         (uses(#p) | (return(#p as $result) where is_pointer($result))) as $use
      // The numbers of the standard streams are closed to be given out again.
      or closes(#p) as $freed given(#p > 2) (!(acts_on(#p) | closes(#p) | equates(#p) | reopens()))*
         acts_on(#p) as $use
      or ( acquires_reference(#p, _, $made) counts(#p, 0, 1, 1) destroys(#p) as $dropped comes_to_use(#p, $use)
           and not is_shared_before($dropped) and not counts_in_two_loops()
           and (is_kept_in($made, $holder) or not is_kept_in($made, _)) )
      or ( acquires_reference(#owner, _, $made) counts(#owner, 0, 1, $n) is_lent_through(#p, #owner, #owner) as $lent
           counts(#owner, 0, $n, 1) destroys(#owner) as $dropped comes_to_use(#p, $use)
           and not is_shared_before($dropped) and not is_kept_alive($lent, $use) )
      or is_lent(#p, #owner) as $lent given(#p > 0) (!affects(#p, _))* ends_loan(#owner) as $ended
         comes_to_use(#p, $use)
  report $use about #p
            "`{$holder}` is used after its last reference is dropped"
         or "`{#p}` is borrowed from `{#owner}`, and used after the loan has ended"
         or "`{#p}` is used after it is freed"
  note   $freed "freed here"
  note   $dropped "the last reference is dropped here"
  note   $ended "the loan ends here"
  low    "a call on the way has a name that says that it does not return"
         if maybe(_ as $freed ... seems_fatal() ... _ as $use and not _ as $freed (!seems_fatal())* _ as $use)
  group  "what `{$f}` frees is used again" from 6
         if call($f(...)) as $freed and has_body($f) and not is_destructor($f)
}

label uses(#p) = accesses(#p) | (passes_on(#p) | shows(#p)) & !frees(#p)

// `free(container_of(p, struct job, link))`
label frees_container(#p) =
  runs($f(...)) where deallocator($f, $i) and #outer == argument($i) and #p + ... == #outer
    and not surely(#outer == #p) and known(#outer <= #p)

label acts_on(#d) = runs($f(...)) where uses_descriptor($f, $i) and #d == argument($i)

path comes_to_use(#p, $use) = (!(uses(#p) | equates(#p)))* (uses(#p) | return(#p)) as $use
