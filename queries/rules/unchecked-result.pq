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
///     if (put('G') || put('I') || put('F') || put('8') || put('9') || put('a'))
///         return -1;
///     put('\n'); // expect: unchecked-result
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
///     if (put('G') || put('I') || put('F') || put('8') || put('9') || put('a'))
///         return -1;
///     (void)put('\n');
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
  report $dropped about $f "the result of `{$f}` is ignored, but {$tests} of {$all} callers test it"
  low    "it is in a test" if in_test()
}
