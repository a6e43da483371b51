import "pathq:helpers"

/// A read or a write lies outside its buffer.
///
/// It must do so on some path, or a loop counts that far, or a test lets it be one element too far, or
/// input from outside can make it so. Nothing is said of a buffer whose size is not known.
///
/// ```c
/// static int weights[8];
///
/// int weight(unsigned at)
/// {
///     if (at > 8)
///         return 0;
///     return weights[at]; // expect: out-of-bounds
/// }
/// ```
///
/// The last element's index is one less than the number of elements:
///
/// ```c
/// static int weights[8];
///
/// int weight(unsigned at)
/// {
///     if (at >= 8)
///         return 0;
///     return weights[at];
/// }
/// ```
rule out-of-bounds {
  severity error
  cwe 119
  tags security
  match  overruns($buffer, $size, $deed, $sized, $limited, $read, $failed) as $access
  report $access about $buffer "`{$buffer}` has {$size}, and {$deed}"
  note   $read "the number, or the text's length, comes from outside here"
  note   $failed "this gives -1 when it fails"
  note   $limited "this lets it get that far"
  note   $sized "`{$buffer}` gets its size here"
  low    "it is in a test, which chooses its own input" if in_test() and _ as $read
  low    "only an assertion lets it get that far" if _ as $limited and in_macro($limited, $macro) and $macro ~ "(?i)assert"
  low    "a global or a member array of one element is most likely larger in another build"
         if (is_global($buffer) or $buffer is {_->_}) and $size ~ "^1 element"
  low    "it needs a long argument to one of the project's {$count} programs"
         if in_function(main) and in_function($f) and call(_(..., argv[_], ...)) as $access
            and $count == programs($f) and $count >= 5
}
