// Reading and writing through pointers, and where null pointers come from.

label touches(#p) =
    deref(#p + ...)
  | (runs($f(...)) where dereferences($f, $i) and #p + ... == argument($i))

/// The edge copies, fills or compares a stretch of memory that may be empty, and then at null.
label may_touch_nothing() =
  runs($f(..., #size)) where $f ~ "^(__builtin_)?(mem|strn)" and not known(#size != 0)

fact takes_format($f, $i) = format_argument($f, $i) or has_attribute($f, format, $i)

/// The edge prints the text that `#p` points to.
label prints(#p) =
  runs($f(...)) where takes_format($f, $n) and $format == argument($n)
    and $format ~ "%[^%]*s" and not $format ~ "%p"
    and #p + ... == argument($i) and $i > $n
    and $text == argument($i) and not is_integer($text) and not points_to_struct($text)

/// The edge reads or writes through `#p`, itself or in a callee, and so fails if `#p` is null.
pub label requires(#p) =
    touches(#p)
  | (runs($f(...)) where has_attribute($f, nonnull, $i) and #p == argument($i))
  | (runs($f(...) as $call) where inevitably(always_requires($f, $a)) and #p + ... == at($call, $a))

/// The edge hands `#p` to a library, which will hardly want only its address, unless as a `void *`.
label passes_on(#p) =
  runs($f(...)) where #p + ... == argument($i) and $given == argument($i) and is_pointer($given)
    and (points_to_char($given) or takes_typed($f, $i)) and not has_body($f)
    and not format_argument($f, _) and not ($format == argument(_) and $format ~ "%p")

/// The edge reads or writes through `#p`, or hands it to a callee that may.
pub label accesses(#p) =
    accesses_argument(#p)
  | (runs($f(...) as $call) where surely(may_access($f, $a)) and depth($a) == 1
                              and #p + ... == at($call, $a))

label accesses_argument(#p) =
    touches(#p)
  | prints(#p)
  | (runs($f(...)) where (fills($f, $i) or reads($f, $i, _)) and #p + ... == argument($i))
  | (runs($f(...) as $call) where maybe(may_access($f, $a)) and depth($a) == 0
                              and #p + ... == at($call, $a))

// What a callee does to the members of its arguments goes up one call and no further, or else the
// facts of a program's top functions would list every member that it has.
label requires_origin($a) =
  ( touches(#p) & !may_touch_nothing()
  | (runs($g(...) as $call) where surely(always_requires($g, $b)) and depth($b) == 0
                              and #p + ... == at($call, $b))
  ) where surely($a == origin(#p)) and depth($a) <= 1 and not is_static(#p)

// Only the first few branches are followed, which keeps this cheap in large functions.
fact always_requires($f, $a) =
  in_function($f)
  and maybe([entry] (!assume(_))* (assume(_) (!assume(_))*){0,3} requires_origin($a) as $dereferenced)
  and not [entry] spares($a) ((assume(_) spares($a)){0,3} [exit] | (assume(_) spares($a)){3} assume(_))
  and not ever([entry] spares_for_long($a) finds_null($a))

path spares_for_long($a) = spares($a) (assume(_) spares($a)){0,3}

path spares($a) = (!(assume(_) | requires_origin($a)))*

fact may_access($f, $a) =
  in_function($f)
  and (accesses_argument(#p) as $used
       where surely($a == origin(#p)) and depth($a) <= 1 and not starts_at_global($a))

/// The edge gives `#p`, which is null if an allocation or the like has failed.
pub label may_fail(#p) =
    (runs($f(...) as $call as #p)
       where (allocator($f) or opener($f) or may_return_null($f))
         and not never_fails($f) and not $call is {<... __GFP_NOFAIL ...>})
  | (runs($f(...) as $call) where maybe(passes_failure_on($f, $a)) and #p == after($call, $a))
  | (runs($f(...) as $call) where surely(fails_with_null($f, $a)) and #p == after($call, $a)
                              and known(#p == 0))

// The result says that an allocation has failed, and the out-parameter was cleared beforehand.
fact fails_with_null($f, $a) =
  in_function($f) and surely(
    (def(*$out as $place, 0 as #null) where is_param($out) and is_pointer($place)) as $cleared
    (!def(*$out, _))* may_fail(#p) as $failed given(#p == 0) (!assume(_))* assume(#p == 0)
    (!assume(_))* [exit] [_ where $a == outlet(#null)]
  )

/// The edge gives null, as the callee must for the constant that it is given. A null argument that is
/// no constant may be only what some other callee could have returned.
label gives_null(#p) =
  runs($f(...) as #p) where inevitably(returns_null($f)) and $fixed == argument(_) and is_constant($fixed)
    and not ($x == argument($i) and not is_constant($x) and #q == argument($i) and known(#q == 0))

// A function that never returns anything else is a stub for another configuration.
fact returns_null($f) =
  in_function($f) and (return(#r) where known(#r == 0)) as $null_is_returned
  and ever(return($e as #s) where is_pointer($e) and not known(#s == 0))
  and not (return(#t) where not known(#t == 0))

// A function that looks at anything else once the call has failed may well try again, or give up.
fact passes_failure_on($f, $a) =
  in_function($f) and surely(
    may_fail(#p) as $may_have_failed given(#p == 0) goes_straight_on(#p)
    ( [exit] [_ where $a == outlet(#p) and starts_at_result($a) and depth($a) == 0]
    | assume(#p == 0) goes_straight_on(#p) (return(#r) where known(#r == 0) and $a == outlet(#r))
    )
  )

// A handler behind a pointer is there to end the program.
path goes_straight_on(#p) = (!(requires(#p) | assume(_) | calls_handler() | sets_unknown_status()))*

// Callers test such a status and not the result, and only its value would show that to be enough.
label sets_unknown_status() =
  def(*$out as $place, #status)
    where is_param($out) and not is_pointer($place) and not surely(known(#status != 0))

label calls_handler() = call($handler(...)) where is_global($handler) and is_pointer($handler)

/// The function's own test, or its loop macro's, finds that `$e` is the null pointer `#p`.
label tests_null($e, #p) =
  assume(($e as #p) == 0) as $test
    where not is_number($e) and (not in_any_macro($test) or in_loop_macro($test))

/// The function's own code assigns the null pointer `#p` to `$e`.
label assigns_null($e, #p) =
  def($e as #p, 0 as $zero) as $assigned
    where not is_number($e) and not in_any_macro($assigned) and spells_null($zero)

// A macro that gives null is a stub for another configuration.
fact spells_null($zero) = not has_call($zero)

fact has_call($e) = $e is {<... _(...) ...>}
