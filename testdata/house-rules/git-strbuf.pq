fact is_buffer($b) = type($b) is {struct strbuf}

rule format-without-directive {
  match  code { strbuf_addf($out, $text) } as $call
         where (is_string($text) or $text ~ "^_\(\"") and $text ~ "^[^%]*\"\)?$"
               and not $text ~ "[A-Z_]{3,} *\""
  report $call "there is nothing to format"
  fix    $call "strbuf_addstr({$out}, {$text})"
}

rule format-of-one-string {
  match  code { strbuf_addf($out, "%s", $text) } as $call
  report $call "there is nothing to format"
  fix    $call "strbuf_addstr({$out}, {$text})"
}

rule buffer-added {
  supersedes format-of-one-string
  match  (code { strbuf_addstr($out, $in.buf) } | code { strbuf_addf($out, "%s", $in.buf) }) as $call
         where is_buffer($in)
  report $call "the length is known"
  fix    $call "strbuf_addbuf({$out}, &{$in})"
}

rule buffer-pointer-added {
  supersedes format-of-one-string
  match  (code { strbuf_addstr($out, $in->buf) } | code { strbuf_addf($out, "%s", $in->buf) }) as $call
         where type($in) is {struct strbuf *}
  report $call "the length is known"
  fix    $call "strbuf_addbuf({$out}, {$in})"
}

rule id-added {
  match  code { strbuf_addstr($out, oid_to_hex($id)) } as $call
  report $call "this needs no temporary"
  fix    $call "strbuf_add_oid_hex({$out}, {$id})"
}

rule buffer-never-null {
  match  code { $b.buf ? $b.buf : "" } as $choice where is_buffer($b)
  report $choice "`buf` is never null"
  fix    $choice "{$b}.buf"
}

rule buffer-by-value {
  match  code { _ _(..., struct strbuf $name as $parameter, ...); }
       | code { _ _(..., struct strbuf $name as $parameter, ...) { ... } }
  report $parameter "a copy of a buffer shares its memory"
  fix    $parameter "struct strbuf *{$name}"
}
