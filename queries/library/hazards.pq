// Steps at which a path shows that a buffer, a size or a text is not as it has to be, and taint.
//
// `hazard` has the analysis's answers. Its first column is their kind, and its second is 0, or the
// number of the callee's need that is not met.

/// The edge reads or writes outside `$buffer`, itself or in a callee. `$size` and `$deed` are texts for
/// a message. Each of the places is bound only if it bears on the fault.
pub label overruns($buffer, $size, $deed, $sized, $limited, $read, $failed) =
    (_ where hazard(overrun, 0, $buffer, $size, $deed, $sized, $limited, $read, $failed))
  | (runs($f(...)) where hazard(overrun, $need, $buffer, $size, $deed, $sized, $limited, $read, $failed)
                     and maybe(hands_up($f, $need)))

/// On the edge, a `$size` that can be as low as `$least` is taken as one. `$deed` says by what.
label takes_negative($size, $least, $deed, $read, $failed) =
    (_ where hazard(negative, 0, $size, $least, $deed, $read, $failed))
  | (runs($f(...)) where hazard(negative, $need, $size, $least, $deed, $read, $failed)
                     and maybe(hands_up($f, $need)))

/// The edge has `$user` allocate a `$size` that can have overflowed so many `$bits`.
label takes_wrapped($size, $bits, $user, $read) =
    (_ where hazard(wrap, 0, $size, $bits, $user, $read))
  | (runs($f(...)) where hazard(wrap, $need, $size, $bits, $user, $read) and maybe(hands_up($f, $need)))

/// The edge has `$user` read `$text` up to a terminator that it may lack.
label takes_unterminated($text, $user, $filled) = _ where hazard(unterminated, 0, $text, $user, $filled)

/// On the edge, `$value` takes a taint with this label to a sink of this kind, itself or in a callee.
/// It got that taint at the place `$source`.
pub label reaches_sink($label, $kind, $value, $source) =
    (_ where hazard(taint, 0, $label, $kind, $value, $source))
  | (runs($f(...)) where hazard(taint, $need, $label, $kind, $value, $source) and maybe(hands_up($f, $need)))

// Where a function has the need of this number, so that a trace can go there.
fact hands_up($f, $need) =
  in_function($f) and ever(maybe(
    ( (_ where hazard(need, 0, $need))
    | (runs($g(...)) where hazard(need, $inner, $need) and maybe(hands_up($g, $inner)))
    ) as $used
  ))
