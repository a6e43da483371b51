rule copy-past-block {
  match  call(malloc(#size) as #block)  ...  (call(memcpy(#block, _, #n)) where known(#n > #size)) as $copy
  report $copy "this copies more than `{#size}` bytes"
}
