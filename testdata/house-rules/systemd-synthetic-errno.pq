rule log-and-return {
  match  code { log_error($arguments...); return -$error; } as $both where $error ~ "^E[A-Z0-9]+$"
  report $both "the logger can return the error"
  fix    $both "return log_error_errno(SYNTHETIC_ERRNO({$error}), {$arguments});"
}
