fact are_ids($a, $b) = type($a) is {struct object_id *} and type($b) is {struct object_id *}

rule ids-equal {
  match  code { oidcmp($a, $b) == 0 } as $test | code { !oidcmp($a, $b) } as $test where are_ids($a, $b)
  report $test "`oideq` is quicker"
  fix    $test "oideq({$a}, {$b})"
}

rule ids-differ {
  match  code { oidcmp($a, $b) != 0 } as $test where are_ids($a, $b)
  report $test "`oideq` is quicker"
  fix    $test "!oideq({$a}, {$b})"
}

rule id-cleared {
  match  code { hashclr($id.hash) } as $call where type($id) is {struct object_id}
  report $call "clear the whole id"
  fix    $call "oidclr(&{$id})"
}
