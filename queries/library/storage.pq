// Reading storage that may have no value yet.

/// The edge calls a function that acts on `#v` before it branches.
label has_callee_read(#v) =
  runs($f(...) as $call) where surely(reads_at_once($f, $a)) and #v == at($call, $a)

fact reads_at_once($f, $a) =
  in_function($f)
  and [entry] (!(assume(_) | call(_)))*
      (use($x as #v, $kind) as $read where $kind != {def} and surely($a == origin(#v))
                                 and depth($a) == 1 and not starts_at_global($a))
  // A setter of some bits of a word reads the others only to put them back.
  and not ever(def($x, <... $x ...>))

/// The edge calls a library function that reads the text at `#p`, and does not write it.
label reads_text(#p) =
    (runs($f(...)) where dereferences($f, $i) and $f ~ "^(str|wcs|ato|f?puts)" and not fills($f, $i)
                     and #p == argument($i))
  | (runs($f(...)) where reads($f, $i, $n) and #p == argument($i)
                     and #count == argument($n) and known(#count != 0))
  | prints(#p)
