rule take-pointer {
  match  code { $to = $from; $from = NULL; } as $both
  report $both "`TAKE_PTR` hands it over"
  fix    $both "{$to} = TAKE_PTR({$from});"
}
