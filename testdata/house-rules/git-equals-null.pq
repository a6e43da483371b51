// The whole condition of an `if` is not compared with `NULL`.

rule equals-null {
  match  code { if ($e == NULL as $test) _ } | code { if ($e == NULL as $test) _ else _ }
  report $test "write `!{$e}`"
  fix    $test "!{$e}"
}

rule differs-from-null {
  match  code { if ($e != NULL as $test) _ } | code { if ($e != NULL as $test) _ else _ }
  report $test "write `{$e}`"
  fix    $test "{$e}"
}
