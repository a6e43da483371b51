// Dividing, and numbers that may be zero.

/// The edge divides by `#d`, itself or in a callee.
label divides_by(#d) =
    op(_ / #d) | op(_ % #d)
  | (runs($f(...) as $call) where inevitably(always_divides_by($f, $a)) and #d == at($call, $a))

label divides_by_origin($a) =
  ( op(_ / #d) | op(_ % #d)
  | (runs($f(...) as $call) where surely(always_divides_by($f, $b)) and #d == at($call, $b))
  ) where surely($a == origin(#d))

fact always_divides_by($f, $a) =
  in_function($f) and maybe(divides_by_origin($a) as $divided)
  and not [entry] (!divides_by_origin($a))* [exit]
  and not ever([entry] (!divides_by_origin($a))* finds_null($a))

/// The function gets the number `#n` from outside.
path reads_number(#n) =
    (runs($f(...) as #n) where parses_number($f))
  | (runs($f(...) as $call) where maybe(returns_number($f, $a)) and #n == after($call, $a))
  | (runs($f(...)) where input_from($f, $first) and #p == argument($i) and $i >= $first)
    given(#n == *#p)

fact returns_number($f, $a) =
  in_function($f) and surely(
    reads_number(#n) as $read_from_outside given(#n == 0) ... [exit]
    [_ where $a == outlet(#n) and starts_at_result($a)]
  )
