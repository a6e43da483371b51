// What the shipped rules' `low` clauses ask about a match.

/// After this edge, the function may return to its caller, or make the call `$made` again.
path lives_on($made) = (!leaves_main())* ([exit] | repeats($made))

label repeats($made) = call(_) as $again where $again == $made

/// The edge reads the next option of the command line.
label reads_option() = call($f(...)) where $f ~ "getopt"

/// The edge fails for a null pointer that this path certainly has.
label surely_crashes() = requires(#p) where surely(known(#p == 0))

/// The edge drops the result of `$f`, which is to set `$x`. So do nearly all its callers.
label trusts($f, $x) =
  discard($f(..., &$x, ...))
    where $drops == result_uses($f, discard) and $drops >= 5 and $drops >= 3 * result_uses($f, assume)

/// A call that is given `$argument` is found to have failed.
path fails_with($argument) =
  def($status, _(..., $argument, ...)) (!(def($status) | use($status)))* use($status, assume)
  (assume($status != 0) | assume($status < 0))

/// The function tests the result of `$call`, at once or later.
path tests_result_of($call) = compares($call) | def($result, $call) (!def($result))* uses_as($result, assume)

/// `CHECK(get(&x))`: unknown code is given the status of a call that is to set `$x`.
label hands_status_to($check, $x) = call($check(..., _(..., &$x, ...), ...)) where not has_body($check)

/// The edge is a call of `$f` that gives null, for which few of its callers test.
label fails_unheeded($f) =
  runs($f(...) as $call as #r)
    where is_pointer($call) and has_body($f) and surely(known(#r == 0))
      and $all == calls_of($f) and $all >= 8 and $all >= 4 * result_uses($f, assume)

/// The edge calls what is not known never to return, but whose name says so, or that of its last call.
label seems_fatal() = has_fatal_name() | (call($f(...)) where endings_by_name($f) > 0)

label has_fatal_name() =
  (call($f(...)) | expand($f(...))) where $f ~ "(?i)(^|[^t])exit|abort|fatal|panic|(^|_)(die|raise|throw)($|_)"

/// It is above zero if the last statement of `$f` is such a call.
count endings_by_name($f) of $last =
  in_function($f) and has_fatal_name() as $last (discard(_) | end(_) | return() | skip)* [exit]
  and not [entry] (!has_fatal_name())* [exit]

/// The tests of `$f` for a null among its arguments.
count argument_tests($f) of $test =
  in_function($f) and (assume($p == 0) where is_param($p) and is_pointer($p)) as $test
