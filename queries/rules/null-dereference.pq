/// A pointer is used on a path where the function has found it to be null, or made it so.
///
/// The program crashes there, or the compiler removes the test that came before. A test inside a
/// callee or a macro does not count, since such code often guards against what cannot happen.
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
  match  assigns_null(#p) as $null given(#p == 0) (!requires(#p))* crashes_on(#p) as $use
       | tests_null($e, #p) as $null given(#p == 0) (!(requires(#p) | def($e, _)))*
         (crashes_on(#p) & speaks_of($e)) as $use
       | (call(_(..., 0 as #p, ...)) & crashes_on(#p)) as $use
  report $use "`{#p}` is null when it is dereferenced"
  note   $null "it is null from here on"
}

label crashes_on(#p) = requires(#p) & !may_touch_nothing()

// A cursor that starts at `head` is tested for the sake of later rounds, which says nothing of
// `head`. So a test counts for what it names, and for copies only of a parameter.
label speaks_of($e) = deref(<... $e ...>) | call(<... $e ...>) | expand(<... $e ...>) | (_ where is_param($e))
