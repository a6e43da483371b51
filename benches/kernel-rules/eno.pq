/// `IS_ERR` tests the result of an allocator that fails with null.
rule eno {
  match  (call($f(...) as #p) where $f ~ "^(k[mzc]alloc|kmem_cache_z?alloc)(_node)?$") as $made
         ...  call(IS_ERR(#p)) as $test
  report $test "`{#p}` is null if `{$f}` fails, and never an error pointer"
  note   $made "allocated here"
}
