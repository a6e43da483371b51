rule unsigned-below-zero {
  match  (code { $n < 0 } | code { $n >= 0 }) as $test where type($n) is {unsigned _}
  report $test "`{$n}` is unsigned, so this is always the same"
}
