// Sizes of arrays are left to macros, which check for overflow.

fact holds($array, $t) = type($array) is {$t *} or type($array) is {$t []}

// `$of`, the operand of a `sizeof`, is an element of the array, or the type of one.
fact measures($of, $array) = $of is {*$array} or $of is {$array[_]} or holds($array, $of)

fact alike($to, $from, $of) =
  holds($to, $t) and holds($from, $t) and (measures($of, $to) or measures($of, $from))

rule copy-array {
  match  code { memcpy($to, $from, $n * sizeof($of)) } as $call where alike($to, $from, $of)
  report $call "`COPY_ARRAY` works out this size"
  fix    $call "COPY_ARRAY({$to}, {$from}, {$n})"
}

rule move-array {
  match  code { memmove($to, $from, $n * sizeof($of)); } as $call where alike($to, $from, $of)
  report $call "`MOVE_ARRAY` works out this size"
  fix    $call "MOVE_ARRAY({$to}, {$from}, {$n});"
}

rule alloc-array {
  match  code { $p = xmalloc($n * sizeof($of)); } as $call where measures($of, $p)
  report $call "`ALLOC_ARRAY` works out this size"
  fix    $call "ALLOC_ARRAY({$p}, {$n});"
}

rule calloc-array {
  match  code { $p = xcalloc($n, sizeof($of)) } as $call where measures($of, $p) and not $n ~ "^1$"
  report $call "`CALLOC_ARRAY` works out this size"
  fix    $call "CALLOC_ARRAY({$p}, {$n})"
}

rule dup-array {
  match  code { ALLOC_ARRAY($to, $n); COPY_ARRAY($to, $from, $n); } as $both
  report $both "`DUP_ARRAY` does both"
  fix    $both "DUP_ARRAY({$to}, {$from}, {$n});"
}

rule zero-array {
  match  (code { memset($p, $zero, $n * sizeof($of)) } | code { memset($p, $zero, sizeof($of) * $n) }) as $call
         where $zero == 0 and measures($of, $p)
  report $call "`MEMZERO_ARRAY` works out this size"
  fix    $call "MEMZERO_ARRAY({$p}, {$n})"
}
