// The Linux kernel's locks. Semaphores and page locks have no model, since one thread often takes
// them and another releases them.

extend fact library_header("linux/spinlock.h" | "linux/mutex.h")

// Spin locks

extend fact locker(
  spin_lock | spin_lock_bh | spin_lock_irq | spin_lock_irqsave | spin_lock_nested
  | spin_lock_irqsave_nested | spin_lock_nest_lock | raw_spin_lock | raw_spin_lock_bh
  | raw_spin_lock_irq | raw_spin_lock_irqsave | raw_spin_lock_nested | raw_spin_lock_irqsave_nested
  | raw_spin_lock_nest_lock | write_lock | write_lock_bh | write_lock_irq | write_lock_irqsave
  | write_lock_nested,
  0
)
extend fact shared_locker(read_lock | read_lock_bh | read_lock_irq | read_lock_irqsave, 0)
extend fact locker_if_nonzero(
  spin_trylock | spin_trylock_bh | spin_trylock_irq | spin_trylock_irqsave | raw_spin_trylock
  | raw_spin_trylock_bh | raw_spin_trylock_irq | raw_spin_trylock_irqsave | read_trylock
  | write_trylock | write_trylock_irqsave,
  0
)
extend fact outcome(
  spin_trylock | spin_trylock_bh | spin_trylock_irq | spin_trylock_irqsave | raw_spin_trylock
  | raw_spin_trylock_bh | raw_spin_trylock_irq | raw_spin_trylock_irqsave | read_trylock
  | write_trylock | write_trylock_irqsave,
  result == 0
)
extend fact outcome(
  spin_trylock | spin_trylock_bh | spin_trylock_irq | spin_trylock_irqsave | raw_spin_trylock
  | raw_spin_trylock_bh | raw_spin_trylock_irq | raw_spin_trylock_irqsave | read_trylock
  | write_trylock | write_trylock_irqsave,
  result == 1
)
extend fact unlocker(
  spin_unlock | spin_unlock_bh | spin_unlock_irq | spin_unlock_irqrestore | raw_spin_unlock
  | raw_spin_unlock_bh | raw_spin_unlock_irq | raw_spin_unlock_irqrestore | read_unlock
  | read_unlock_bh | read_unlock_irq | read_unlock_irqrestore | write_unlock | write_unlock_bh
  | write_unlock_irq | write_unlock_irqrestore,
  0
)

// Mutexes and read-write semaphores

extend fact locker(
  mutex_lock | mutex_lock_nested | mutex_lock_nest_lock | mutex_lock_io | mutex_lock_io_nested
  | rt_mutex_lock | rt_mutex_lock_nested | down_write | down_write_nested | down_write_nest_lock,
  0
)
extend fact shared_locker(down_read | down_read_nested, 0)
extend fact locker_if_zero(
  mutex_lock_interruptible | mutex_lock_interruptible_nested | mutex_lock_killable
  | mutex_lock_killable_nested | rt_mutex_lock_interruptible | rt_mutex_lock_killable
  | down_read_interruptible | down_read_killable | down_read_killable_nested
  | down_write_killable_nested | down_write_killable,
  0
)
extend fact outcome(
  mutex_lock_interruptible | mutex_lock_interruptible_nested | mutex_lock_killable
  | mutex_lock_killable_nested | rt_mutex_lock_interruptible | rt_mutex_lock_killable
  | down_read_interruptible | down_read_killable | down_read_killable_nested
  | down_write_killable_nested | down_write_killable,
  result == 0
)
extend fact outcome(
  mutex_lock_interruptible | mutex_lock_interruptible_nested | mutex_lock_killable
  | mutex_lock_killable_nested | rt_mutex_lock_interruptible | rt_mutex_lock_killable
  | down_read_interruptible | down_read_killable | down_read_killable_nested
  | down_write_killable_nested | down_write_killable,
  result < 0
)
extend fact locker_if_nonzero(
  mutex_trylock | rt_mutex_trylock | down_read_trylock | down_write_trylock,
  0
)
extend fact outcome(
  mutex_trylock | rt_mutex_trylock | down_read_trylock | down_write_trylock,
  result == 0
)
extend fact outcome(
  mutex_trylock | rt_mutex_trylock | down_read_trylock | down_write_trylock,
  result == 1
)
extend fact unlocker(mutex_unlock | rt_mutex_unlock | up_read | up_write, 0)

// Outside the kernel this name often returns a status.
extend fact outcome(mutex_lock, result == 0)

// The last reference takes the lock

extend fact locker_if_nonzero(
  atomic_dec_and_lock | atomic_dec_and_lock_irqsave | atomic_dec_and_mutex_lock
  | refcount_dec_and_lock | refcount_dec_and_lock_irqsave | refcount_dec_and_mutex_lock,
  1
)
extend fact fills(
  atomic_dec_and_lock | atomic_dec_and_lock_irqsave | atomic_dec_and_mutex_lock
  | refcount_dec_and_lock | refcount_dec_and_lock_irqsave | refcount_dec_and_mutex_lock,
  0
)
extend fact outcome(
  atomic_dec_and_lock | atomic_dec_and_lock_irqsave | atomic_dec_and_mutex_lock
  | refcount_dec_and_lock | refcount_dec_and_lock_irqsave | refcount_dec_and_mutex_lock,
  result == 0
)
extend fact outcome(
  atomic_dec_and_lock | atomic_dec_and_lock_irqsave | atomic_dec_and_mutex_lock
  | refcount_dec_and_lock | refcount_dec_and_lock_irqsave | refcount_dec_and_mutex_lock,
  result == 1
)
extend fact fills(refcount_dec_and_lock_irqsave, 2)

// `scoped_guard` asks these whether it has its lock, and so runs its body once

extend fact outcome(
  class_mutex_lock_ptr | class_spinlock_lock_ptr | class_spinlock_bh_lock_ptr
  | class_spinlock_irq_lock_ptr | class_spinlock_irqsave_lock_ptr | class_raw_spinlock_lock_ptr
  | class_raw_spinlock_nested_lock_ptr | class_raw_spinlock_irq_lock_ptr
  | class_raw_spinlock_irqsave_lock_ptr | class_read_lock_lock_ptr | class_read_lock_irq_lock_ptr
  | class_read_lock_irqsave_lock_ptr | class_write_lock_lock_ptr | class_write_lock_irq_lock_ptr
  | class_write_lock_irqsave_lock_ptr | class_rwsem_read_lock_ptr | class_rwsem_write_lock_ptr
  | class_rcu_lock_ptr | class_srcu_lock_ptr | class_irq_lock_ptr | class_irqsave_lock_ptr
  | class_preempt_lock_ptr | class_device_lock_ptr,
  result > 0
)

extend fact waits(
  wait_for_completion | wait_for_completion_timeout | wait_for_completion_interruptible
  | wait_for_completion_killable
)
extend fact keeps(
  wait_for_completion | wait_for_completion_timeout | wait_for_completion_interruptible
  | wait_for_completion_killable,
  0
)

// Setting up and asking

extend fact fills(
  spin_lock_init | raw_spin_lock_init | rwlock_init | mutex_init | __mutex_init | mutex_destroy
  | init_rwsem | __init_rwsem | init_completion | init_waitqueue_head | __init_waitqueue_head,
  0
)
extend fact harmless(
  mutex_is_locked | spin_is_locked | rwsem_is_locked | rcu_read_lock | rcu_read_unlock
)
