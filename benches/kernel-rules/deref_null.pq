/// A pointer is dereferenced on the branch where it was found to be null.
rule deref_null {
  match  (assume(#p == 0) as $test where not in_any_macro($test))
         (!(assume(_) | deref(#p)))*  deref(#p) as $use
  report $use "`{#p}` is null here"
  note   $test "tested here"
}
