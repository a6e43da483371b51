rule flex-alloc-string {
  match  code { FLEX_ALLOC_MEM($p, $member, $text, strlen($text)); } as $call
  report $call "there is a macro for strings"
  fix    $call "FLEX_ALLOC_STR({$p}, {$member}, {$text});"
}

rule flexptr-alloc-string {
  match  code { FLEXPTR_ALLOC_MEM($p, $member, $text, strlen($text)); } as $call
  report $call "there is a macro for strings"
  fix    $call "FLEXPTR_ALLOC_STR({$p}, {$member}, {$text});"
}
