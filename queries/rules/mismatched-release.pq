import "pathq:helpers"

/// Memory or a handle is released by a function of another family.
///
/// Each allocator keeps its own records, so `free` on what `sqlite3_malloc` gave corrupts the heap,
/// and `fclose` on what `popen` gave leaves a process behind. A family is known from the shipped
/// models, from a row in the table `family`, or from the attributes `malloc(f)` and
/// `ownership_returns`.
///
/// ```c
/// #include <stdio.h>
///
/// void run(void)
/// {
///     FILE *listing = popen("ls", "r");
///     if (listing)
///         fclose(listing); // expect: mismatched-release
/// }
/// ```
///
/// Release it by the function that belongs to its maker:
///
/// ```c
/// #include <stdio.h>
///
/// void run(void)
/// {
///     FILE *listing = popen("ls", "r");
///     if (listing)
///         pclose(listing);
/// }
/// ```
rule mismatched-release {
  severity error
  cwe 762
  match  ( makes_in_family(#p, $call, $maker) as $made stays_unreleased(#p)
           (runs($f(...)) where releases_for_family($f) or c_heap($f)) & releases(#p) as $release
         | makes_on_heap(#p, $call, $maker) as $made stays_unreleased(#p)
           (runs($f(...)) where releases_for_family($f)) & releases(#p) as $release
         | (runs($maker(...) as $call as #p) where returns_reference($maker)) as $made stays_unreleased(#p)
           (runs($f(...)) where c_heap($f)) & frees(#p) as $release
         ) [_ where are_of_other_families($maker, $f)]
     and (is_kept_in($made, $holder) or not is_kept_in($made, _))
  report $release about $call "`{$holder}` comes from `{$call}`, so `{$f}` must not release it"
         or "`{$f}` must not release what comes from `{$call}`"
  note   $made "it is made here"
}

path stays_unreleased(#p) = given(#p > 0) (!(releases(#p) | equates(#p)))*
