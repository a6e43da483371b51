rule realloc-over-itself {
  match  code { $p = realloc($p, _) } as $call | code { $p = (_)realloc($p, _) } as $call
  report $call "if this fails, `{$p}` is lost"
}
