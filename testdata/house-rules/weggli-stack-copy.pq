rule unbounded-stack-copy {
  match  (call(memcpy($buffer, _, #n)) where is_local($buffer) and type($buffer) is {char [$size]}
                                             and not surely(known(#n <= $size))) as $copy
  report $copy "nothing shows that `{#n}` bytes fit in `{$buffer}`"
}
