// Text from outside the program as stretches of path, for rules that say what may lie between its source
// and its use. `reaches_sink` needs no path, and follows text further.

/// The edge puts text from outside into the buffer `#b`.
pub label reads_input(#b) =
    (runs($f(...) as #b) where input_result($f))
  | (runs($f(...)) where input_into($f, $i) and #b + ... == argument($i))
  | (runs($f(...)) where input_from($f, $n) and #b + ... == argument($i) and $i >= $n)
  | (use($argv[$n] as #b) where in_function(main) and is_param($argv) and $n != 0)
  | (runs($f(...) as $call) where maybe(fills_with_input($f, $a)) and #b + ... == at($call, $a))
  | (runs($f(...) as $call) where maybe(returns_input($f, $a)) and #b + ... == after($call, $a))

label spreads(#from, #to) =
    (runs($f(...)) where (copies($f, $i, $j) or appends($f, $i, $j))
                     and #from + ... == argument($i) and #to + ... == argument($j))
  | (runs($f(...) as #to) where duplicates($f, $i) and #from + ... == argument($i))
  | (runs($f(...) as #to) where allocator($f) and format_argument($f, $n)
                            and #from + ... == argument($i) and $i >= $n)
  | (runs($f(...)) where formats_into($f, $j, $n) and #from + ... == argument($i) and $i >= $n
                     and #to + ... == argument($j))
  | (runs($f(...) as $call) where maybe(copies_text($f, $a, $b))
                              and #from + ... == at($call, $a) and #to + ... == at($call, $b))

// Text that is overwritten, checked in a condition, or handed to unknown code may be safe now.
label cleans(#b) =
    (runs($f(...)) where (copies($f, _, $i) or formats_into($f, $i, _)) and #b == argument($i))
  | def(#b[0], 0) | def(*#b, 0)
  | (assume(<... $f(..., #b, ...) ...>) where not (input_into($f, _) or input_from($f, _)
                                                  or copies($f, _, _) or format_argument($f, _)
                                                  or $f ~ "len$|^sizeof$"))
  | (call(_) where escapes(#b))

/// The text of `#from` gets into `#to`, which may be `#from` itself.
pub path carries_text(#from, #to) =
  (!cleans(#from))*
  ([_ where #to == #from] | (spreads(#from, #next) | prints_anew(#from, #next)) carries_text(#next, #to))

path prints_anew(#from, #to) =
  ( runs($f(...)) where allocator_into($f, $j) and format_argument($f, $n)
      and #from + ... == argument($i) and $i >= $n and #out == argument($j)
  ) given(#to == *#out)

fact fills_with_input($f, $a) =
  in_function($f) and surely(
    reads_input(#in) as $read_from_outside carries_text(#in, #b) [exit]
    [_ where $a == origin(#b) and depth($a) == 0]
  )

fact returns_input($f, $a) =
  in_function($f) and surely(
    reads_input(#in) as $read_from_outside carries_text(#in, #b) [exit] [_ where $a == outlet(#b)]
  )

fact copies_text($f, $a, $b) =
  in_function($f) and (
    runs($g(...)) as $copied
      where (copies($g, $i, $j) or appends($g, $i, $j) or (formats_into($g, $j, $n) and $i == $n + 1))
        and not $g ~ "mem"
        and #from == argument($i) and #to + ... == argument($j)
        and surely($a == origin(#from) and $b == origin(#to)) and depth($a) + depth($b) == 0
  )
