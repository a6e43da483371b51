rule seen-before {
  match  code { ++$n > 1 } as $test
  report $test "write `{$n}++`"
  fix    $test "{$n}++"
}
