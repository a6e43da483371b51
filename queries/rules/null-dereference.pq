import "pathq:helpers"

/// A pointer is used on a path where the function has found it to be null, or made it so.
///
/// The program crashes there, or the compiler removes the test that came before. A test inside a
/// callee or a macro does not count, since such code often guards against what cannot happen. A
/// parameter that is tested only after it was used is reported too.
///
/// ```c
/// #include <stdio.h>
///
/// struct user { const char *name; int id; };
///
/// int id_of(const struct user *u)
/// {
///     if (!u)
///         puts("no such user");
///     return u->id; // expect: null-dereference
/// }
/// ```
///
/// Leave the function once the test has failed:
///
/// ```c
/// struct user { const char *name; int id; };
///
/// int id_of(const struct user *u)
/// {
///     if (!u)
///         return -1;
///     return u->id;
/// }
/// ```
rule null-dereference {
  severity error
  cwe 476
  prune guesses
  match  assigns_null($e, #p) as $null given(#p == 0) (!(requires(#p) | asserts_of($e)))*
         crashes_on(#p) as $use
      or gives_null(#p) as $null (!requires(#p))* crashes_on(#p) as $use
      or zeroes($whole) as $null given(#p == 0) ... reads_pointer_in($whole, #p) (use(_) | op(_))*
         crashes_on(#p) as $use
      or (passes_null(#p) & crashes_on(#p)) as $use
      or ( tests_null($e, #p) as $null given(#p == 0)
           (!(requires(#p) | def($e, _) | only_checks($e)))* (crashes_on(#p) & speaks_of($e)) as $use
           and not only_checks($e) assume($e == 0) as $null )
      or ( (assume($e != 0) where is_param($e))
           and not (def($e, _) | addr($e) | assume($e == 0) | only_checks($e))
           and trusts($e, #p)
               (deref($e) as $use where not in_any_macro($use)) ...
               (assume($e != 0) as $late where not in_any_macro($late)) )
  report $use about #p "`{#p}` is null when it is dereferenced"
  note   $null "it is null from here on"
  note   $late "this test expects that it can be, but comes too late"
  low    "it is in a test, and other paths get here with a valid pointer"
         if in_test() and (!surely_crashes()) as $use
  low    "only a test says that `{$e}` can be null, and no caller passes null"
         if _ as $null and in_static_function() and in_function($f) and param($e, $i) and not def($e, _)
            and nulls_passed($f, $i) == 0 and (!surely_crashes()) as $use
  low    "only a test says that `{$name}` can be null, and the project uses it {$uses} times with {$tests} tests"
         if assume($e == 0) as $null and ($e is {_->$name} or (is_global($e) and $name == $e))
            and $uses == pointer_uses($name, deref) and $tests == pointer_uses($name, assume)
            and $uses >= 8 and $uses >= 4 * $tests and (!surely_crashes()) as $use
  low    "a call on the way has a name that says that it does not return"
         if maybe(_ as $null ... seems_fatal() ... _ as $use and not _ as $null (!seems_fatal())* _ as $use)
  low    "it needs a call to fail whose result `{$check}` is given, and what that does is not known"
         if maybe(hands_status_to($check, $e) (!def($e))* _ as $use)
}

label crashes_on(#p) = requires(#p) & !may_touch_nothing()

// The function goes through the parameter `$e`, and neither a test nor an earlier use of its own says
// that it may.
path trusts($e, #p) =
    (use($e as #p, deref) where not known(#p != 0))
  | (use($e as #p, call) where not known(#p != 0)) (use(_) | op(_) | addr(_))* (call(_) & requires(#p))
    (!deref($e))*

// `memset(&s, 0, sizeof s)`, or the initializer of a struct, which leaves out some members.
label zeroes($whole) =
    ((runs($f(&$whole, ...)) | runs($f($whole, ...))) where clears($f, _))
  | (def($whole, _) where is_local($whole) and not is_number($whole) and not is_pointer($whole))

label reads_pointer_in($whole, #p) =
  ( use($whole.$m as $e as #p) | use($whole->$m as $e as #p)
  | use($whole.$part.$m as $e as #p) | use($whole->$part.$m as $e as #p)
  ) where is_pointer($e)

// A cursor that starts at `head` is tested for the sake of later rounds, which says nothing of
// `head`. So a test counts for what it names, and for copies only of a parameter.
label speaks_of($e) = deref(<... $e ...>) | call(<... $e ...>) | expand(<... $e ...>) | (_ where is_param($e))

// A test that is written for a macro, such as `WARN_ON(!p)`, guards against what cannot happen.
label only_checks($e) =
  expand($macro(..., <... $e ...>, ...)) where not $macro ~ "(?i)likely|each"

label passes_null(#p) =
  call($f(..., 0 as #p as $zero, ...)) where spells_null($zero) and not $f is {<... _->_ ...>}

label asserts_of($e) = expand($macro(!$e)) where $macro ~ "BUG_ON|WARN_ON"
