fact dies(die | die_errno)
fact failed($test, $fd) = $test is {$fd < 0} or $test is {$fd == -1}

rule open-or-die {
  match  ( code { $fd = (open as $open)(...); if ($test) $f(...); as $last }
         | code { int $fd = (open as $open)(...); if ($test) $f(...); as $last }
         ) and code { if (_) _; as $last } as $check and dies($f) and failed($test, $fd)
  report $open "`xopen` dies by itself"
  fix    $open "xopen"
  fix    $check ""
}
