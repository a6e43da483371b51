import "pathq:helpers"

/// A lock is released on a path that does not hold it.
///
/// That lets another thread into its critical section, or corrupts the lock. A function that never
/// takes the lock releases it for its caller, and is not reported.
///
/// ```c
/// #include <pthread.h>
///
/// static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
/// int total;
///
/// void add(int n)
/// {
///     if (n < 0)
///         goto out;
///     pthread_mutex_lock(&guard);
///     total += n;
/// out:
///     pthread_mutex_unlock(&guard); // expect: unlock-not-held
/// }
/// ```
///
/// Release it only where it was taken:
///
/// ```c
/// #include <pthread.h>
///
/// static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
/// int total;
///
/// void add(int n)
/// {
///     if (n < 0)
///         return;
///     pthread_mutex_lock(&guard);
///     total += n;
///     pthread_mutex_unlock(&guard);
/// }
/// ```
rule unlock-not-held {
  severity error
  cwe 832
  match  ( unlocks(#l) as $released (!(may_change(#l) | unlocks(#l)))* unlocks(#l) as $again
           and not (runs($f(...)) where shared_locker($f, _))
           // A lock that is taken twice is recursive.
           and not locks(#twice) (!may_unlock(#twice))* locks(#twice) )
      or ( locks_origin($a) & runs($locking) (!may_unlock_origin($a))* unlocks_origin($a) as $again
           and [entry] (!may_unlock_origin($a))* locks_origin($a)
           and [entry] (!(may_lock_origin($a) | may_unlock_origin($a) | unknown_locking()
                         | tries_through_callee($locking)))*
               (unlocks(#l) where $a == origin(#l)) as $again
           and not locks_origin($a) (!may_unlock_origin($a))* [exit] )
      or acquires_memory(#l, _) (!(may_act_on(#l) | stores(#l)))* unlocks_object(#l) as $again
      // A project's own lock is known only by the names of its functions.
      or ( (call($release(..., #l) as $call) where $release ~ "_unlock$") as $released
           (!(names_locking() | may_alter($call, #l)))* call($call) as $again
           and $released != $again
           and [entry] (!names_locking())* names_locking() (!names_locking())*
               call($call) as $released )
  report $again about #l "`{#l}` is unlocked while it is not held"
  note   $released "already unlocked here"
  low    "another function returns with `{$member}` held, so the state that is tested may say that it is"
         if runs(_(&$object->$member)) as $again and locks_kept($member) > 0
            and assume(<... $object->_ ...>) (!assume(_))* runs(_(&$object->$member)) as $taken
            and $taken != $again and locks(_) as $taken
}

label may_change(#l) = may_lock(#l) | unknown_locking() | (call(_) where escapes(#l))
label names_locking() = call($f(...)) where $f ~ "(?i)lock"

label may_alter($call, #l) =
  call(_(..., #l + ..., ...)) | (def($x, _) where $call is {<... $x ...>})

// What a callee's result says of its lock is often more than its outcomes tell apart.
label tries_through_callee($call) =
  runs($f(...) as $call) where has_body($f) and not may_fail_to_lock($f)

fact may_fail_to_lock($f) = locker_if_zero($f, _) or locker_if_nonzero($f, _)
