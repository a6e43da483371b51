rule count-before-size {
  match  code { xcalloc(sizeof(_) as $size, $n) } as $call and not code { xcalloc(_, sizeof(_)) } as $call
  report $call "the count comes first"
  fix    $call "xcalloc({$n}, {$size})"
}
