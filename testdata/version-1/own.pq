/// `bzero` is obsolete.
rule own {
  severity error
  match  call(bzero($p, $n) as $call)
  report $call "`bzero` is obsolete"
  fix    $call "memset({$p}, 0, {$n})"
}
