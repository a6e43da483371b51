// POSIX and C11 threads.
//
// Calls that start a thread have no model, since it may do anything with what it is given.

extend fact never_returns(pthread_exit | thrd_exit)

// A blocking call is taken to succeed, since few callers check it.
extend fact locker(pthread_mutex_lock | pthread_spin_lock | pthread_rwlock_wrlock | mtx_lock, 0)
extend fact shared_locker(pthread_rwlock_rdlock, 0)
extend fact unlocker(
  pthread_mutex_unlock | pthread_spin_unlock | pthread_rwlock_unlock | mtx_unlock,
  0
)
extend fact outcome(
  pthread_mutex_lock | pthread_mutex_unlock | pthread_spin_lock | pthread_spin_unlock
  | pthread_rwlock_wrlock | pthread_rwlock_rdlock | pthread_rwlock_unlock | mtx_lock | mtx_unlock,
  result == 0
)
extend fact dereferences(
  pthread_mutex_lock | pthread_mutex_unlock | pthread_spin_lock | pthread_spin_unlock
  | pthread_rwlock_wrlock | pthread_rwlock_rdlock | pthread_rwlock_unlock | mtx_lock | mtx_unlock,
  0
)

// Where a condition tests it, it may fail. It then waits as a `locker` does.
extend fact acts_as(
  pthread_mutex_lock | pthread_spin_lock | pthread_rwlock_wrlock | mtx_lock,
  is_tested, __tested_lock
)
extend fact acts_as(pthread_rwlock_rdlock, is_tested, __tested_shared_lock)
extend fact locker(__tested_lock, 0)
extend fact shared_locker(__tested_shared_lock, 0)
extend fact locker_if_zero(__tested_lock | __tested_shared_lock, 0)
extend fact dereferences(__tested_lock | __tested_shared_lock, 0)
extend fact outcome(__tested_lock | __tested_shared_lock, result == 0 | result > 0)

extend fact locker_if_zero(
  pthread_mutex_trylock | pthread_spin_trylock | pthread_rwlock_trywrlock
  | pthread_rwlock_tryrdlock | pthread_mutex_timedlock | pthread_mutex_clocklock
  | pthread_rwlock_timedwrlock | pthread_rwlock_timedrdlock | mtx_trylock | mtx_timedlock,
  0
)
extend fact dereferences(
  pthread_mutex_trylock | pthread_spin_trylock | pthread_rwlock_trywrlock
  | pthread_rwlock_tryrdlock | pthread_mutex_timedlock | pthread_mutex_clocklock
  | pthread_rwlock_timedwrlock | pthread_rwlock_timedrdlock | mtx_trylock | mtx_timedlock,
  0
)
extend fact outcome(
  pthread_mutex_trylock | pthread_spin_trylock | pthread_rwlock_trywrlock
  | pthread_rwlock_tryrdlock | pthread_mutex_timedlock | pthread_mutex_clocklock
  | pthread_rwlock_timedwrlock | pthread_rwlock_timedrdlock | mtx_trylock | mtx_timedlock,
  result == 0
)

// Callers often compare with `EBUSY` alone, which is 16 on every common system.
extend fact outcome(
  pthread_mutex_trylock | pthread_spin_trylock | pthread_rwlock_trywrlock
  | pthread_rwlock_tryrdlock,
  result == 16
)
extend fact outcome(
  pthread_mutex_timedlock | pthread_mutex_clocklock | pthread_rwlock_timedwrlock
  | pthread_rwlock_timedrdlock | mtx_timedlock,
  result > 0
)

// `thrd_busy`
extend fact outcome(mtx_trylock, result == 1)

extend fact fills(
  pthread_mutex_init | pthread_mutex_destroy | pthread_spin_init | pthread_spin_destroy
  | pthread_rwlock_init | pthread_rwlock_destroy | pthread_cond_init | pthread_cond_destroy
  | pthread_barrier_init | pthread_barrier_destroy | pthread_attr_init | pthread_attr_destroy
  | pthread_mutexattr_init | pthread_mutexattr_destroy | pthread_condattr_init
  | pthread_condattr_destroy | pthread_rwlockattr_init | pthread_rwlockattr_destroy
  | pthread_attr_setdetachstate | pthread_attr_setstacksize | pthread_attr_setschedparam
  | pthread_attr_setschedpolicy | pthread_attr_setinheritsched | pthread_attr_setscope
  | pthread_mutexattr_settype | pthread_mutexattr_setpshared | pthread_mutexattr_setprotocol
  | pthread_mutexattr_setrobust | pthread_condattr_setclock | pthread_condattr_setpshared
  | sem_init | sem_destroy | mtx_init | mtx_destroy | cnd_init | cnd_destroy,
  0
)
extend fact dereferences(
  pthread_mutex_init | pthread_mutex_destroy | pthread_spin_init | pthread_spin_destroy
  | pthread_rwlock_init | pthread_rwlock_destroy | pthread_cond_init | pthread_cond_destroy
  | pthread_barrier_init | pthread_barrier_destroy | pthread_attr_init | pthread_attr_destroy
  | pthread_mutexattr_init | pthread_mutexattr_destroy | pthread_condattr_init
  | pthread_condattr_destroy | pthread_rwlockattr_init | pthread_rwlockattr_destroy
  | pthread_attr_setdetachstate | pthread_attr_setstacksize | pthread_attr_setschedparam
  | pthread_attr_setschedpolicy | pthread_attr_setinheritsched | pthread_attr_setscope
  | pthread_mutexattr_settype | pthread_mutexattr_setpshared | pthread_mutexattr_setprotocol
  | pthread_mutexattr_setrobust | pthread_condattr_setclock | pthread_condattr_setpshared
  | sem_init | sem_destroy | mtx_init | mtx_destroy | cnd_init | cnd_destroy,
  0
)
extend fact fills(
  pthread_attr_getdetachstate | pthread_attr_getstacksize | pthread_attr_getschedparam
  | pthread_mutexattr_gettype | sem_getvalue,
  1
)
extend fact fills(pthread_key_create | tss_create, 0)
extend fact harmless(pthread_setspecific | tss_set)
extend fact keeps(pthread_setspecific | tss_set, 1)
extend fact harmless(
  pthread_self | pthread_equal | pthread_detach | pthread_getspecific | pthread_key_delete
  | pthread_setname_np | thrd_current | thrd_equal | thrd_detach | tss_get | tss_delete
)

extend fact waits(
  pthread_cond_wait | pthread_cond_timedwait | pthread_cond_clockwait | cnd_wait | cnd_timedwait
  | sem_wait | sem_timedwait | sem_clockwait | pthread_barrier_wait | pthread_join
  | pthread_timedjoin_np | thrd_join
)
extend fact keeps(
  pthread_cond_wait | pthread_cond_timedwait | pthread_cond_clockwait | cnd_wait | cnd_timedwait,
  0 | 1
)
extend fact keeps(sem_wait | sem_timedwait | sem_clockwait | pthread_barrier_wait, 0)
extend fact fills(pthread_join | pthread_timedjoin_np | thrd_join, 1)

// Waking a thread may hand it the object that holds the condition.
extend fact harmless(
  pthread_cond_signal | pthread_cond_broadcast | cnd_signal | cnd_broadcast | sem_post
)
extend fact keeps(
  pthread_cond_signal | pthread_cond_broadcast | cnd_signal | cnd_broadcast | sem_post,
  0
)
extend fact dereferences(
  pthread_cond_signal | pthread_cond_broadcast | cnd_signal | cnd_broadcast | sem_post,
  0
)

// Atomic arithmetic

extend fact fills(
  __atomic_add_fetch | __atomic_sub_fetch | __atomic_and_fetch | __atomic_or_fetch
  | __atomic_fetch_add | __atomic_fetch_sub | __atomic_fetch_and | __atomic_fetch_or
  | __sync_add_and_fetch | __sync_sub_and_fetch | __sync_and_and_fetch | __sync_or_and_fetch
  | __sync_fetch_and_add | __sync_fetch_and_sub | __sync_fetch_and_and | __sync_fetch_and_or
  | atomic_fetch_add_explicit | atomic_fetch_sub_explicit | InterlockedIncrement
  | InterlockedDecrement | InterlockedAdd | InterlockedExchangeAdd,
  0
)
extend fact dereferences(
  __atomic_add_fetch | __atomic_sub_fetch | __atomic_and_fetch | __atomic_or_fetch
  | __atomic_fetch_add | __atomic_fetch_sub | __atomic_fetch_and | __atomic_fetch_or
  | __sync_add_and_fetch | __sync_sub_and_fetch | __sync_and_and_fetch | __sync_or_and_fetch
  | __sync_fetch_and_add | __sync_fetch_and_sub | __sync_fetch_and_and | __sync_fetch_and_or
  | atomic_fetch_add_explicit | atomic_fetch_sub_explicit | InterlockedIncrement
  | InterlockedDecrement | InterlockedAdd | InterlockedExchangeAdd,
  0
)
