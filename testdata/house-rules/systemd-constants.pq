fact successor(O_NDELAY, O_NONBLOCK)
fact successor(ENOTSUP, EOPNOTSUPP)

rule old-constant {
  match  code { $old } where successor($old, $new)
  report $old "write `{$new}`"
  fix    $old "{$new}"
}
