// Taking and releasing locks, also inside a callee.

label locks_by_model(#l) =
    (runs($f(...)) where (locker($f, $i) or shared_locker($f, $i)) and not locker_if_zero($f, $i)
                     and #l == argument($i))
  | (runs($f(...) as #r) where locker_if_zero($f, $i) and known(#r == 0) and #l == argument($i))
  | (runs($f(...) as #r) where locker_if_nonzero($f, $i) and known(#r != 0) and #l == argument($i))

/// The edge takes the lock `#l`, which may be one that a thread can hold twice.
pub label locks(#l) =
    locks_by_model(#l)
  | (runs($f(...) as $call) where returns_locked($f, $a) and #l == at($call, $a))

/// The edge waits for the lock `#l`, and so never goes on if this thread holds it.
label waits_for(#l) =
    (runs($f(...)) where locker($f, $i) and #l == argument($i))
  | (runs($f(...) as $call) where always_waits_for($f, $a) and #l == at($call, $a))

/// The edge releases the lock `#l`.
pub label unlocks(#l) =
    (runs($f(...)) where unlocker($f, $i) and #l == argument($i))
  | (runs($f(...) as $call) where always_unlocks($f, $a) and #l == at($call, $a))

/// The edge releases `#l` on some path, or is an unknown function whose name says so.
pub label may_unlock(#l) =
    (runs($f(...)) where unlocker($f, $i) and #l == argument($i))
  | (runs($f(...) as $call) where maybe(may_return_unlocked($f, $a)) and #l == at($call, $a))

/// The edge takes `#l` on some path.
label may_lock(#l) =
    (runs($f(...)) where (locker($f, $i) or shared_locker($f, $i)) and #l == argument($i))
  | (runs($f(...) as #r) where locker_if_zero($f, $i) and not known(#r != 0) and #l == argument($i))
  | (runs($f(...) as #r) where locker_if_nonzero($f, $i) and not known(#r == 0)
                           and #l == argument($i))
  | (runs($f(...) as $call) where maybe(may_return_locked($f, $a)) and #l == at($call, $a))

/// The edge ends a scope that holds a lock, as those of Linux's `guard` do.
label ends_guard() = runs($f(&$guard)) where is_local($guard) and $f ~ "_destructor$"

/// The edge calls a function that has no body and no model, but is named like a lock's.
label unknown_locking() =
  runs($f(...)) where names_a_lock($f) and not has_body($f)
    and not (locker($f, _) or shared_locker($f, _) or unlocker($f, _) or harmless($f))

// The word itself, or a known compound of it: not `block`, `clock` or `deadlock`.
fact names_a_lock($f) =
  $f ~ "(?i)(^|[^a-z])(re|rd|wr|[a-z&&[^bc]])?lock|(un|try|timed|spin|rw|seq|mutex|read|write)lock"
  or $f ~ "[a-z]Lock"

label locks_origin($a) = locks(#l) where $a == origin(#l)
label unlocks_origin($a) = unlocks(#l) where $a == origin(#l)
label may_lock_origin($a) = may_lock(#l) where maybe($a == origin(#l))
label may_unlock_origin($a) = may_unlock(#l) where maybe($a == origin(#l))
label waits_for_origin($a) = waits_for(#l) where $a == origin(#l)

// What a callee only may do goes up a call only for the locks of a parameter itself, or else the
// facts of a program's top functions would list every lock that it has.
label passes_on_lock($a) =
    ((locks_by_model(#l) | surely_locks(#l)) where maybe($a == origin(#l)))
  | (may_lock(#l) where surely($a == origin(#l)) and depth($a) == 0 and not starts_at_global($a))

label passes_on_unlock($a) =
    ((runs($f(...)) where unlocker($f, $i) and #l == argument($i)) where maybe($a == origin(#l)))
  | (may_unlock(#l) where surely($a == origin(#l)) and depth($a) == 0 and not starts_at_global($a))
  | (surely_unlocks(#l) where maybe($a == origin(#l)))

label surely_unlocks(#l) =
  runs($f(...) as $call) where surely(always_unlocks($f, $a)) and #l == at($call, $a)

label surely_locks(#l) =
  runs($f(...) as $call) where surely(returns_locked($f, $a)) and #l == at($call, $a)

fact may_return_locked($f, $a) =
  in_function($f) and passes_on_lock($a) (!may_unlock_origin($a))* [exit]

fact may_return_unlocked($f, $a) =
  in_function($f) and passes_on_unlock($a) (!may_lock_origin($a))* [exit]
  and [entry] (!may_lock_origin($a))* passes_on_unlock($a)

// A lock that is reached through memory which a call has changed is not known again, so any
// release after it may be its own.
label unlocks_something() = runs($f(...)) where unlocker($f, _) or $f ~ "(?i)unlock|destruct"

fact returns_locked($f, $a) =
  in_function($f) and surely(locks_origin($a) as $locked)
  and not ([entry] | may_unlock_origin($a) | unlocks_something()) (!locks_origin($a))* [exit]
  and not [entry] (!locks_origin($a))* may_unlock_origin($a)

fact always_unlocks($f, $a) =
  in_function($f) and surely(unlocks_origin($a) as $released)
  and not ([entry] | may_lock_origin($a)) (!unlocks_origin($a))* [exit]
  and not [entry] (!unlocks_origin($a))* may_lock_origin($a)

fact always_waits_for($f, $a) =
  in_function($f) and surely(waits_for_origin($a) as $locked)
  and not [entry] (!waits_for_origin($a))* ([exit] | may_unlock_origin($a))

// An object's lock may be another member in each configuration, so these name only the object.

/// The edge takes a lock that lies in the object `#o`.
label locks_object(#o) =
    (locks(#l) where #o + ... == #l)
  | (runs($f(...) as $call) where only_locks($f, $a) and #o == at($call, $a))

/// The edge releases a lock that lies in the object `#o`.
label unlocks_object(#o) =
    (unlocks(#l) where #o + ... == #l)
  | (runs($f(...) as $call) where only_unlocks($f, $a) and #o == at($call, $a))

fact only_locks($f, $a) =
  in_function($f) and surely(locks_object(#o) as $locked where $a == origin(#o) and depth($a) == 0)
  and not ever(unlocks_object(_))

fact only_unlocks($f, $a) =
  in_function($f) and surely(unlocks_object(#o) as $released where $a == origin(#o) and depth($a) == 0)
  and not ever(locks_object(_))

/// The edge may take or release a lock of the object `#o`, or lets the object go.
label may_act_on(#o) =
    may_lock(#o + ...) | may_unlock(#o + ...) | locks_object(#o) | unlocks_object(#o)
  | lets_go(#o) | unknown_locking()
