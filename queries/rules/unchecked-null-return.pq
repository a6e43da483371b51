import "pathq:helpers"

/// The result of a call that can fail is used without a test for null.
///
/// `malloc`, `fopen` and their like return null when they fail, and so do functions that pass such
/// a failure on. The program then crashes, or with a large enough offset writes to other memory.
///
/// ```c
/// #include <stdlib.h>
///
/// char *blank(size_t n)
/// {
///     char *text = malloc(n + 1);
///     text[n] = '\0'; // expect: unchecked-null-return
///     return text;
/// }
/// ```
///
/// Test it first:
///
/// ```c
/// #include <stdlib.h>
///
/// char *blank(size_t n)
/// {
///     char *text = malloc(n + 1);
///     if (text)
///         text[n] = '\0';
///     return text;
/// }
/// ```
rule unchecked-null-return {
  severity warning
  cwe 690
  supersedes null-dereference
  match  (may_fail(#p) | misses_at_times(#p)) as $made given(#p == 0)
         (!(requires(#p) | assume(#p + ... == 0) | assume(#p + ... != 0)))* requires(#p) as $use
         // A look-up that was just tested, or of a name that was just set, has its answer.
         and not assume($asked != 0) ... call($asked) as $made
         and not call(setenv($name, ...)) ... call(getenv($name)) as $made
  report $use about #p "`{#p}` may be null, and is used without a test"
  note   $made "this gives null if it fails"
  low    "it needs a call to fail in a test" if in_test()
  low    "the project as a rule does not test the result of `{$f}`: {$tests} of {$all} callers do"
         if call($f(...)) as $made and not opener($f) and not may_return_null($f)
            and $tests == result_uses($f, assume) and $uses == result_uses($f, deref) + result_uses($f, call)
            and $uses >= 6 and $uses >= 4 * $tests and $all == $tests + $uses
  low    "this file as a rule does not test its allocations: {$tests} of {$all} are"
         if call($f(...)) as $made and allocator($f) and in_file($file)
            and $tests == allocation_uses($file, assume)
            and $uses == allocation_uses($file, deref) + allocation_uses($file, call)
            and $all == $tests + $uses
            // In a tool of one file, a crash for want of memory is as good as an exit.
            and (($uses >= 8 and $uses >= 4 * $tests)
                 or (returns_of_main($file) > 0 and $uses >= 3 and $uses >= 2 * $tests))
  low    "{$lax} callers do not test this look-up, so they may know that it finds something"
         if (misses_at_times(_) & call($f(...))) as $made and not may_fail(_) as $made
            and $lax == calls_of($f) - result_uses($f, assume) and $lax > 1
  group  "the result of `{$f}` is used without a test"
         if call($f(...)) as $made and has_body($f)
            and result_uses($f, deref) + result_uses($f, call) >= 5
}

// A look-up gives null for what it does not find. Whether it may do so here, its other callers show.
label misses_at_times(#p) =
  runs($f(...) as $call as #p) where is_pointer($call) and has_body($f) and known(#p == 0)
    and $tests == result_uses($f, assume) and $tests >= 4 and 5 * $tests >= 4 * calls_of($f)
