rule missing-return {
  match  return() as $end and in_function($f) and not type($f) is {void} and $f != main
  report $end "`{$f}` ends without a value"
}
