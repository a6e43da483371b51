// The rules of `own.pq`, with other messages.
rule null {
  match  def(_, 0 as #p) as $set ... use(_ as #p, deref) as $use
  report $use "`{#p}` is null here"
  note   $set "`{#p}` is set here"
}
rule blocks {
  match  call(lock(#m)) (!call(unlock(#m)))* (call($f(...)) where $f ~ "^wait") as $call
  report $call "`{#m}` is held across `{$f}`"
}
rule unset {
  match  decl($variable) as $declared ... (use($x) where unset($x) and part_of($x, $variable)) as $use
  report $use "part of `{$variable}` has no value: `{$x}`"
  note   $declared "declared here"
}
