import "pathq:helpers"

/// A function returns with a lock held that it releases on other paths.
///
/// The next thread that wants the lock waits for ever. A function that never releases the lock, or
/// releases it only when it fails, takes it for its caller and is not reported.
///
/// ```c
/// #include <pthread.h>
///
/// static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
/// int stock;
///
/// int take(void)
/// {
///     pthread_mutex_lock(&guard); // expect: lock-not-released
///     if (stock == 0)
///         return -1;
///     stock--;
///     pthread_mutex_unlock(&guard);
///     return 0;
/// }
/// ```
///
/// Release it on every way out:
///
/// ```c
/// #include <pthread.h>
///
/// static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
/// int stock;
///
/// int take(void)
/// {
///     pthread_mutex_lock(&guard);
///     int result = stock ? stock-- : -1;
///     pthread_mutex_unlock(&guard);
///     return result;
/// }
/// ```
rule lock-not-released {
  severity warning
  cwe 667
  match  ( ( ( holds(#l, $taken) fails_or_ends() as $left keeps_lock(#l) [exit]
               and takes(#a) as $taken releases(#a) [exit] )
          or ( holds(#l, $taken) returns_plainly() as $left keeps_lock(#l) [exit]
               and takes(#b) as $taken releases(#b) may_succeed() )
          or ( holds(#l, $taken) returns_found() as $left keeps_lock(#l) [exit]
               and takes(#c) as $taken releases(#c) (return(#s) where not known(#s <= 0)) ) )
           // A function that is called with the lock held may drop it and take it again.
           and not (may_unlock_origin($held) and [entry] (!may_lock_origin($held))*
                    may_unlock_origin($held) ... may_lock_origin($held) as $taken)
           // A lock that is taken and released under one condition is in step with it.
           and not assume($mode) (!assume(_))* locks(_) as $taken ...
                   assume($mode) (!assume(_))* unlocks(_)
           // Names count only where no lock is known better.
           and not (locks_by_name(_) as $taken and locks(_)) )
      // A callee that returns nothing cannot tell that it has kept the lock.
      or ( locks(#l) as $taken keeps_lock(#l)
           (runs($f(...) as $call) where surely(unlocks_at_times($f, $lock)) and #l == at($call, $lock)) as $left
           keeps_lock(#l) [exit] )
      // No caller is told of an object that a function makes and does not return.
      or ( acquires_memory(#l, _) (!(may_act_on(#l) | stores(#l)))* locks_object(#l) as $taken
           (!(may_act_on(#l) | stores(#l)))* return() as $left (!may_act_on(#l))* [exit] )
  report $taken about #l "`{#l}` is locked here, and not released on every path"
  note   $left "the function returns with it held"
  low    "it is in a test" if in_test()
}

// A function that releases the lock only to try again means to return with it.
path releases(#l) = ... (unlocks(#l) | unlocks_by_name()) (!(may_lock(#l) | locks_by_name(#l)))*

path holds(#l, $taken) =
    locks(#l) as $taken keeps_lock(#l)
  | locks_by_name(#l) as $taken (!(names_unlocking() | unlocks_by_name() | frees_home(#l)))*

label takes(#l) = locks(#l) | locks_by_name(#l)

// A library may lock through hooks that its user installs, so that only its macros' names tell.
label locks_by_name(#l) = expand($macro(#l, ...)) where $macro ~ "(^|_)(ACQUIRE_)?LOCK$" and not $macro ~ "TRY|RELEASE|FREE|ALLOC|INIT|DESTROY|ASSERT"
label unlocks_by_name() = expand($macro(...)) where $macro ~ "UNLOCK$|RELEASE_LOCK$"
label names_unlocking() = call($f(...)) where $f ~ "(?i)unlock|release_lock"

fact unlocks_at_times($f, $a) =
  in_function($f) and ever(surely(unlocks_origin($a)))
  and ever([entry] (!(may_unlock_origin($a) | unlocks_something()))* return() as $returns_early)
  and not ever(may_lock_origin($a))
  // An argument may tell it whether to unlock.
  and not ever((assume($p == _) | assume($p != _)) where is_param($p))

path keeps_lock(#l) =
  (!(may_unlock(#l) | unknown_locking() | unlocks_a_result() | frees_home(#l) | ends_guard()))*

label frees_home(#l) = frees(#o) where #o + ... == #l

// Each call gives a new value, so a lock that is reached through one is not known again.
label unlocks_a_result() = runs($f(..., &<... _(...) ...>, ...)) where unlocker($f, _)

label fails_or_ends() = return() | (return(#r) where known(#r < 0))
label may_succeed() = return($e as #r) where is_pointer($e) or known(#r > 0) or not known(#r != 0)
label returns_found() = return($e as #r) where known(#r == 1) or is_pointer($e)
label returns_plainly() = return(_) & !returns_found()
