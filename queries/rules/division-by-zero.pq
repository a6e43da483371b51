import "pathq:helpers"

/// A number is divided by zero, or by unchecked input.
///
/// Integer division by zero ends the program on most machines.
///
/// ```c
/// int share(int total, int parts)
/// {
///     if (parts == 0)
///         total = 0;
///     return total / parts; // expect: division-by-zero
/// }
/// ```
///
/// Deal with zero first:
///
/// ```c
/// int share(int total, int parts)
/// {
///     if (parts == 0)
///         return 0;
///     return total / parts;
/// }
/// ```
rule division-by-zero {
  severity error
  cwe 369
  prune guesses
  match  ( given(#zero == 0) (meets_zero(#d) & !divides_by_result() where #zero == #d) as $division
           // A callee is seldom given the arguments for which it returns zero.
           and not (divides($x) as $division and def($x, <... $f($input, ...) as $result ...>)
                    and $input != $x and not reads_zero($f) and not $result is {sizeof(_)}) )
      or tests(#d) as $found (!divides_by(#d))* meets_zero(#d) as $division
      or reads_number(#d) as $read given(#d == 0) (!(divides_by(#d) | (call(_) where escapes(#d))))*
         divides_by(#d) as $division
  report $division about #d "`{#d}` can be zero when it is divided by"
  note   $read "it comes from outside here"
  note   $found "this test lets zero through"
  low    "it is in a test, and other paths get here with another divisor"
         if in_test() and (divides_by(#d) where not surely(known(#d == 0))) as $division
  low    "floating division does not trap, but gives an infinity or a NaN"
         if op(_ / _ as $quotient) as $division and is_float($quotient)
            and not (def($whole, <... $quotient ...>) where is_integer($whole))
  group  "`{#d}` can be zero in `{$f}` of {$file}" if in_function($f) and in_file($file)
}

label meets_zero(#d) = divides_by(#d) & !divides_on_purpose() where known(#d == 0)

label tests(#d) =
  (assume(#d == _) | assume(#d <= 0) | assume(#d < 1)) as $test
    where known(#d == 0) and not in_any_macro($test)

// A function or a formula gives zero for arguments that its user knows better than to pass.
label divides_by_result() =
  divides($d) where has_call($d) or $d is {<... _ * _ ...>} or $d is {<... _ + _ ...>}
                 or $d is {<... _ / _ ...>} or $d is {<... _ ? _ : _ ...>}

label divides($divisor) = op(_ / $divisor) | op(_ % $divisor)

// This is how an infinity or a NaN is made.
label divides_on_purpose() =
    op($same / $same)
  | ((op($one / _) | op(-$one / _)) where is_one_or_zero($one))
  | (op(_ / $zero) where is_float($zero) and is_constant($zero))

fact is_one_or_zero(0.0 | 0. | 0.0f | 0.f | 0.0F | 0.0L | 1.0 | 1. | 1.0f | 1.f | 1.0F | 1.0L)

fact reads_zero($f) = parses_number($f) or $f == {atof} or $f == {strtod}
