fact truth(0, false)
fact truth(1, true)

rule number-for-bool {
  match  code { bool _(...) { <... return $n; ...> } } where truth($n, $word)
  report $n "write `{$word}`"
  fix    $n "{$word}"
}
