import "pathq:helpers"

/// Memory that is not on the heap is freed.
///
/// Freeing a local, a global or a string literal corrupts the allocator's records.
///
/// ```c
/// #include <stdlib.h>
///
/// void work(size_t n)
/// {
///     char small[64];
///     char *p = n <= sizeof small ? small : malloc(n);
///     free(p); // expect: free-non-heap
/// }
/// ```
///
/// Free only what was allocated:
///
/// ```c
/// #include <stdlib.h>
///
/// void work(size_t n)
/// {
///     char small[64];
///     char *p = n <= sizeof small ? small : malloc(n);
///     if (p != small)
///         free(p);
/// }
/// ```
rule free-non-heap {
  severity error
  cwe 590
  tags security
  prune guesses
  match  (frees(#p) where on_stack(#p) or is_static(#p)) as $freed
       | (def(_, $text as #p) where is_string($text)) as $made (!frees(#p))* frees(#p) as $freed
       | allocates(#block) (!lets_go(#block))*
         ( (def(_, $e as #p) where #block + ... == #p and moves_on($e)) as $moved (!frees(#p))*
           (frees(#p) & !frees_start(#block)) as $freed
         | (call(_($e as #p)) & frees(#p) & !frees_start(#block) where #block + ... == #p and moves_on($e)) as $freed )
  report $freed about #p "`{#p}` is freed, but does not point to heap memory"
  note   $made "it points to a string literal from here on"
  note   $moved "it points into the middle of a block from here on"
}

fact moves_on($e) = ($e is {_ + $k} or $e is {&_[$k]}) and $k > 0

// A callee may step back to a header before it frees.
label frees_start(#block) = frees(#p) where surely(#p == #block)
