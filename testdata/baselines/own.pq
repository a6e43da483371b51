// Rules whose subject the first release took from their messages.
rule null {
  match  def(_, 0 as #p) as $set ... use(_ as #p, deref) as $use
  report $use "a null pointer is used here"
  note   $set "set here"
}
rule blocks {
  match  call(lock(#m)) (!call(unlock(#m)))* (call($f(...)) where $f ~ "^wait") as $call
  report $call "`{$f}` blocks while `{#m}` is held"
}
rule unset {
  match  decl($variable) as $declared ... (use($x) where unset($x) and part_of($x, $variable)) as $use
  report $use "`{$x}` has no value"
  note   $declared "`{$variable}` is declared here"
}
