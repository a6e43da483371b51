import "pathq:helpers"

/// A variable, member or element is read before it has a value.
///
/// What the read gives is whatever the memory last held. The program behaves differently from run
/// to run, and may leak old data.
///
/// ```c
/// int sign(int n)
/// {
///     int result;
///     if (n > 0)
///         result = 1;
///     else if (n < 0)
///         result = -1;
///     return result; // expect: uninitialized-use
/// }
/// ```
///
/// Give it a value on every path:
///
/// ```c
/// int sign(int n)
/// {
///     int result = 0;
///     if (n > 0)
///         result = 1;
///     else if (n < 0)
///         result = -1;
///     return result;
/// }
/// ```
rule uninitialized-use {
  severity error
  cwe 457
  prune guesses
  // The reads come first, so that no path is followed from a declaration that has none.
  match  ( reads_unset($x) and decl($variable) and part_of($x, $variable)
           and (decl($variable) as $declared where not in_any_macro($declared)) (!decl($variable))*
           reads_unset($x) as $use !def($x, $x)
           // An operand of `asm` may be scratch space.
           and not use($x, op) as $use (use(_) | op(_) | addr(_) | deref(_))* opaque
           and not use($x, call) as $use (use(_) | op(_) | addr(_) | deref(_))* passes_in_vain($x)
           and not (call($macro(..., $variable, ...)) where assigns_arguments($macro)) )
      or (reads_unset($x) where not is_local($x)) as $use
      or (has_callee_read(#v) & call($x) where unset(#v)) as $use
      or (reads_text(#p) & call($x) where unset(*#p)) as $use
  report $use about $x "`{$x}` reads memory that has no value yet"
  note   $declared about $variable "`{$variable}` is declared here without a value"
  low    "it is in a test, and other paths get here with a value"
         if in_test() and ((use($x) where not surely(unset($x))) | call($x)) as $use
  low    "it needs `{$f}` to fail, which the project as a rule takes it not to"
         if trusts($f, $x) (!def($x))* _ as $use
  low    "it needs `{$f}` to fail, which checks its arguments, and this caller ignores the result"
         if maybe((discard($f(..., &$x, ...)) where argument_tests($f) >= 2) (!def($x))* _ as $use)
  low    "it needs a call to fail whose result `{$check}` is given, and what that does is not known"
         if maybe(hands_status_to($check, $x) (!def($x))* _ as $use)
  group  "`{$x}` has no value in `{$f}` of {$file}" if in_function($f) and in_file($file)
}

label reads_unset($x) = use($x, $kind) where $kind != {discard} and unset($x)

// Macros of curses, and of Linux, whose bodies are missing or differ for each machine.
fact assigns_arguments($macro) = $macro ~ "^get(|max|beg|par)yx$|get_user|irq_?save"
