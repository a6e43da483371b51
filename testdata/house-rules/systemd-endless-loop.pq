rule endless-loop {
  match  (code { while (1) $body } | code { while (true) $body }) as $loop
  report $loop "write `for (;;)`"
  fix    $loop "for (;;) {$body}"
}
