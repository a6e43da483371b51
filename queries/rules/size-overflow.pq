import "pathq:helpers"

/// The size of an allocation is computed from outside input, and can overflow.
///
/// The block is then smaller than the code that fills it believes.
///
/// ```c
/// #include <stdint.h>
/// #include <stdio.h>
/// #include <stdlib.h>
///
/// void *table(FILE *in)
/// {
///     uint32_t rows;
///     if (fread(&rows, sizeof rows, 1, in) != 1)
///         return NULL;
///     return malloc(rows * 24); // expect: size-overflow
/// }
/// ```
///
/// Bound the number first, or let `calloc` multiply:
///
/// ```c
/// #include <stdint.h>
/// #include <stdio.h>
/// #include <stdlib.h>
///
/// void *table(FILE *in)
/// {
///     uint32_t rows;
///     if (fread(&rows, sizeof rows, 1, in) != 1)
///         return NULL;
///     return calloc(rows, 24);
/// }
/// ```
rule size-overflow {
  severity error
  cwe 680
  tags security
  match  takes_wrapped($size, $bits, $user, $read) as $use
  report $use about $size "the size that `{$user}` allocates for `{$size}` can overflow {$bits} bits"
  note   $read "a number in it comes from outside here"
  low    "it is in a test, which chooses its own input" if in_test() and _ as $read
}
