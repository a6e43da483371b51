/// Memory is not freed on some path.
///
/// The last pointer to a block is overwritten or goes out of scope, so the block can never be
/// freed. A program that runs for long then grows until it fails. The usual cause is an early
/// return on an error path.
///
/// A pointer that is returned, stored where others can reach it, or given to a function that may
/// keep it, is not lost.
///
/// ```c
/// #include <stdlib.h>
///
/// int count(int n)
/// {
///     int *slots = calloc(8, sizeof *slots); // expect: memory-leak
///     if (!slots || n < 0)
///         return -1;
///     free(slots);
///     return 0;
/// }
/// ```
///
/// Free it on every way out, or check before you allocate:
///
/// ```c
/// #include <stdlib.h>
///
/// int count(int n)
/// {
///     if (n < 0)
///         return -1;
///     int *slots = calloc(8, sizeof *slots);
///     if (!slots)
///         return -1;
///     free(slots);
///     return 0;
/// }
/// ```
rule memory-leak {
  severity warning
  cwe 401
  match  acquires_memory(#m, $call) as $made
         (!(lets_go(#m) | leaves_main()))* [_ where not held(#m)] as $lost
  report $made "the memory from `{$call}` is not freed on every path"
  note   $lost "the last pointer to it is lost here"
}
