rule whole-string-equal {
  match  ( code { !strncmp($whole, $part, $n) && !$whole[$n] }
         | code { !strncmp($whole, $part, $n) && $whole[$n] == '\0' }
         | code { !strncmp($part, $whole, $n) && !$whole[$n] }
         | code { !strncmp($part, $whole, $n) && $whole[$n] == '\0' }
         ) as $test
  report $test "`xstrncmpz` tests both"
  fix    $test "!xstrncmpz({$whole}, {$part}, {$n})"
}

rule whole-string-differs {
  match  ( code { strncmp($whole, $part, $n) || $whole[$n] }
         | code { strncmp($whole, $part, $n) || $whole[$n] != '\0' }
         | code { strncmp($part, $whole, $n) || $whole[$n] }
         | code { strncmp($part, $whole, $n) || $whole[$n] != '\0' }
         ) as $test
  report $test "`xstrncmpz` tests both"
  fix    $test "!!xstrncmpz({$whole}, {$part}, {$n})"
}
