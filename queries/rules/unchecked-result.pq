import "pathq:helpers"

/// The result of a function is ignored, although nearly all its other callers test it.
///
/// The project's own habit shows that the call can fail, and this caller goes on as if it had not.
/// It takes at least six callers that test the result, and six of them for each that does not.
///
/// ```c
/// int put(int byte);
///
/// int put_header(void)
/// {
///     if (put(137) || put('P') || put('N') || put('G') || put(13) || put(10) || put(26) || put(10))
///         return -1;
///     put(0); // expect: unchecked-result
///     return 0;
/// }
/// ```
///
/// Test it, or show with a cast that a failure does not matter:
///
/// ```c
/// int put(int byte);
///
/// int put_header(void)
/// {
///     if (put(137) || put('P') || put('N') || put('G') || put(13) || put(10) || put(26) || put(10))
///         return -1;
///     (void)put(0);
///     return 0;
/// }
/// ```
rule unchecked-result {
  severity warning
  cwe 252
  match  (drops_result($f, $call) where $tests == result_uses($f, assume) and $tests >= 6) as $dropped
         and $drops == result_uses($f, discard) and $tests >= 6 * $drops and $all == $tests + $drops
         and not is_pointer($f) and not in_any_macro($dropped)
         // A callee that cannot fail here needs no test.
         and (call($call as #r) where not surely(known(#r == 0)))
  report $dropped about $call "the result of `{$f}` is ignored, but {$tests} of {$all} callers test it"
  low    "it is in a test" if in_test()
  low    "{$drops} of {$all} callers ignore it, which makes only a weak habit"
         if $drops > 2 or $tests < 8 * $drops
  low    "the result may be an answer that this caller does not need, and not a failure"
         if parses_number($f) or is_pointer($call) or returns_within($f, _) or is_no_status($f)
            or not call($call as #r) given(#r < 0)
  low    "`{$out}` has a value already, for the case that the call fails"
         if $call is {_(..., &$out, ...)} and is_local($out) and def($out, _) (!use($out))* call($call)
  low    "the caller returns nothing, so it cannot pass a failure on" if $drops > 1 and return()
  low    "the caller is about to fail anyway" if not call($call) ... may_return_well()
}

label may_return_well() =
  return() | (return($e as #r) where not surely(known(#r < 0) or (is_pointer($e) and known(#r == 0))))

// Atomic operations give a value, and what the other two give depends on their request.
fact is_no_status($f) = $f ~ "^__(sync|atomic)_|^(fcntl|ioctl)$"
