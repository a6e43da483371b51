// The BSD kernels use names of the C library for other functions: see malloc(9) and mutex(9).

extend fact prototype(malloc, pointer(number, any, number))
extend fact acts_as(malloc, argument_count == 3, __sure_allocation)
extend fact acts_as(malloc, argument_count == 3 && arg2 & M_NOWAIT, __unsure_allocation)
extend fact acts_as(malloc, argument_count == 3 && arg2 & M_CANFAIL, __unsure_allocation)
extend fact allocator(__unsure_allocation)
extend fact outcome(__unsure_allocation, result >= 0)
extend fact prototype(free, any(pointer, any))
extend fact prototype(free, any(pointer, any, number))

// It is not zero when it has the lock.
extend fact acts_as(mtx_trylock, points_to_struct(arg0, mtx), spin_trylock)
