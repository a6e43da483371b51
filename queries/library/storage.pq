// Reading storage that may have no value yet.

/// The edge calls a function that is sure to act on `#v`.
label has_callee_read(#v) =
  runs($f(...) as $call) where inevitably(always_reads($f, $a)) and #v == at($call, $a)

label reads_origin($x, $a) =
  ( ((use(_->_ as $x as #v, $kind) | use(*_ as $x as #v, $kind) | use(_[0] as $x as #v, $kind)
      | use(_._ as $x as #v, $kind)) where $kind != {def} and (is_number($x) or is_pointer($x)))
  | (runs($g(...) as $x) where surely(always_reads($g, $b)) and #v == at($x, $b))
  ) where surely($a == origin(#v)) and depth($a) == 1 and not starts_at_global($a)

// `int n = *count; print(n);`. A copy that goes unused, or into other memory, harms nobody.
path uses_copy_of_origin($x, $a, $read) =
  (use(*_ as $x as #v, def) where (is_number($x) or is_pointer($x)) and surely($a == origin(#v))
                              and depth($a) == 1 and not starts_at_global($a)) as $read
  (def($copy, $x) where is_local($copy)) (!(assume(_) | def($copy, _) | addr($copy)))*
  (use($copy, $kind) where $kind != {def} and $kind != {discard})

// Only a first branch on a flag is followed, which keeps this cheap.
fact always_reads($f, $a) =
  in_function($f)
  and ( [entry] (!assume(_))* reads_origin($x, $a) as $read
     or [entry] (!assume(_))* uses_copy_of_origin($x, $a, $read)
     or ( [entry] (!assume(_))* tests_flag() (!assume(_))* reads_origin($x, $a) as $read
          and not [entry] (!assume(_))* assume(_) (!(assume(_) | reads_origin(_, $a)))* ([exit] | assume(_)) ) )
  // A setter of some bits of a word reads the others only to put them back.
  and not ever(def($x, <... $x ...>))

label tests_flag() = (assume($flag == _) | assume($flag != _)) where is_param($flag) and is_number($flag)

/// The edge passes the number `$x` beside a pointer that has turned out null, whose length it will be.
label passes_in_vain($x) =
  runs($f(...)) where $x == argument(_) and is_number($x) and has_body($f)
    and $text == argument($i) and is_pointer($text) and #p == argument($i) and known(#p == 0)

/// The edge calls a library function that reads the text at `#p`, and does not write it.
label reads_text(#p) =
    (runs($f(...)) where dereferences($f, $i) and $f ~ "^(str|wcs|ato|f?puts)" and not fills($f, $i)
                     and #p == argument($i))
  | (runs($f(...)) where reads($f, $i, $n) and #p == argument($i)
                     and #count == argument($n) and known(#count != 0))
  | prints(#p)
