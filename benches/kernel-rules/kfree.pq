// Printing or comparing a stale pointer is harmless, so those are left out.
label needs(#p) =
    deref(#p + ...)
  | return(#p)
  | (call(_(..., #p, ...) as $call) where not $call ~ "\"")

/// Memory is used after `kfree`.
rule kfree {
  match  (call(kfree(#p)) | call(kfree_sensitive(#p))) as $freed  given(#p != 0)
         (!needs(#p))*  needs(#p) as $use
  report $use "`{#p}` is used after it is freed"
  note   $freed "freed here"
}
