rule zero-length-array {
  match  code { struct _ { _; ... $t $name[0]; as $member } }
  report $member "write a flexible array"
  fix    $member "{$t} {$name}[];"
}
