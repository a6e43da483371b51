rule exit-status {
  match  code { exit(0 as $status) } | code { _exit(0 as $status) }
  report $status "write `EXIT_SUCCESS`"
  fix    $status "EXIT_SUCCESS"
}
