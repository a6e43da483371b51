import "pathq:helpers"

/// A lock is taken while the same thread holds it.
///
/// Unless the lock is recursive, the thread waits for itself for ever.
///
/// ```c
/// #include <pthread.h>
///
/// static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
/// int total;
///
/// static void add(int n)
/// {
///     pthread_mutex_lock(&guard);
///     total += n;
///     pthread_mutex_unlock(&guard);
/// }
///
/// void add_twice(int n)
/// {
///     pthread_mutex_lock(&guard);
///     add(2 * n); // expect: double-lock
///     pthread_mutex_unlock(&guard);
/// }
/// ```
///
/// Take it at one level only:
///
/// ```c
/// #include <pthread.h>
///
/// static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
/// int total;
///
/// void add_twice(int n)
/// {
///     pthread_mutex_lock(&guard);
///     total += 2 * n;
///     pthread_mutex_unlock(&guard);
/// }
/// ```
rule double-lock {
  severity error
  cwe 764
  match  locks(#l) as $first
         (!( may_unlock(#l) | waits_for(#l) | unknown_locking() | ends_guard()
           | (call(_) where escapes(#l)) ))*
         (waits_for(#l) where not is_recursive(#l)) as $second
  report $second about #l "`{#l}` is locked while it is already held"
  note   $first "first locked here"
}
