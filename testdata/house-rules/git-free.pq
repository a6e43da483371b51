fact takes_null(free | commit_list_free)

rule needless-null-test {
  match  code { if ($p) $f($p); } as $test where takes_null($f)
  report $test "`{$f}` takes null"
  fix    $test "{$f}({$p});"
}

rule free-and-null {
  match  code { free($p); $p = NULL; } as $both
  report $both "`FREE_AND_NULL` does both"
  fix    $both "FREE_AND_NULL({$p});"
}
