// The C library's heap and raw memory, with the common extensions.

extend fact allocator(
  malloc | aligned_alloc | memalign | valloc | pvalloc | _aligned_malloc | _mm_malloc
  | __builtin_malloc
)
extend fact returns_unwritten(
  malloc | aligned_alloc | memalign | valloc | pvalloc | _aligned_malloc | _mm_malloc
  | __builtin_malloc
)
extend fact allocator(calloc | __builtin_calloc)
extend fact returns_zeroed(calloc | __builtin_calloc)
extend fact allocator(
  strdup | strndup | wcsdup | _strdup | _wcsdup | _mbsdup | _tcsdup | __strdup | __builtin_strdup
  | __builtin_strndup
)
extend fact duplicates(
  strdup | strndup | wcsdup | _strdup | _wcsdup | _mbsdup | _tcsdup | __strdup | __builtin_strdup
  | __builtin_strndup,
  0
)
extend fact dereferences(
  strdup | strndup | wcsdup | _strdup | _wcsdup | _mbsdup | _tcsdup | __strdup | __builtin_strdup
  | __builtin_strndup,
  0
)
extend fact deallocator(
  free | free_sized | free_aligned_sized | freezero | _aligned_free | _mm_free | __builtin_free,
  0
)
extend fact stack_allocator(alloca | _alloca | __builtin_alloca | __builtin_alloca_with_align)
extend fact returns_unwritten(alloca | _alloca | __builtin_alloca | __builtin_alloca_with_align)
extend fact outcome(alloca | _alloca | __builtin_alloca | __builtin_alloca_with_align, result != 0)
extend fact stack_allocator(strdupa | strndupa)
extend fact duplicates(strdupa | strndupa, 0)
extend fact dereferences(strdupa | strndupa, 0)
extend fact outcome(strdupa | strndupa, result != 0)
extend fact harmless(malloc_usable_size | malloc_size | _msize)

// Null for a size of zero is no failure, so it is not an outcome.
extend fact allocator(
  realloc | reallocarray | recallocarray | _recalloc | _aligned_realloc | __builtin_realloc
)
extend fact reallocator(
  realloc | reallocarray | recallocarray | _recalloc | _aligned_realloc | __builtin_realloc,
  0
)
extend fact outcome(
  realloc | reallocarray | recallocarray | _recalloc | _aligned_realloc | __builtin_realloc,
  result != 0
)
extend fact outcome(
  realloc | reallocarray | _recalloc | _aligned_realloc | __builtin_realloc,
  result == 0 && arg1 != 0
)
extend fact outcome(recallocarray, result == 0 && arg2 != 0)

// Frees the old block even when it fails.
extend fact allocator(reallocf)
extend fact deallocator(reallocf, 0)

extend fact allocator_into(posix_memalign, 0)
extend fact fills(posix_memalign, 0)
extend fact outcome(posix_memalign, result == 0 && after(*arg0) > 0)
extend fact outcome(posix_memalign, result > 0 && after(*arg0) == 0)

// No machine grants 2^56 bytes, and tests of allocators count on that. Sizes are signed here.
extend fact acts_as(
  malloc | calloc | aligned_alloc | valloc,
  arg0 < 0 | arg0 > 0xffffffffffffff, __refused_allocation
)
extend fact acts_as(
  calloc | realloc | reallocarray | aligned_alloc | memalign,
  arg1 < 0 | arg1 > 0xffffffffffffff, __refused_allocation
)
extend fact acts_as(reallocarray, arg2 < 0 | arg2 > 0xffffffffffffff, __refused_allocation)
extend fact acts_as(aligned_alloc, arg0 == 0, __refused_allocation)
extend fact may_return_null(__refused_allocation)
extend fact outcome(__refused_allocation, result == 0)

// What other allocators act as when a flag makes them wait, or raise an exception.
extend fact allocator(__sure_allocation)
extend fact outcome(__sure_allocation, result != 0)

extend fact copies(
  memcpy | memmove | wmemcpy | wmemmove | __builtin_memcpy | __builtin_memmove
  | __builtin___memcpy_chk | __builtin___memmove_chk,
  1, 0
)
extend fact fills(
  memcpy | memmove | wmemcpy | wmemmove | __builtin_memcpy | __builtin_memmove
  | __builtin___memcpy_chk | __builtin___memmove_chk,
  0
)
extend fact dereferences(
  memcpy | memmove | wmemcpy | wmemmove | __builtin_memcpy | __builtin_memmove
  | __builtin___memcpy_chk | __builtin___memmove_chk,
  0 | 1
)
extend fact returns_argument(
  memcpy | memmove | wmemcpy | wmemmove | __builtin_memcpy | __builtin_memmove
  | __builtin___memcpy_chk | __builtin___memmove_chk,
  0
)
extend fact copies(mempcpy | wmempcpy | memccpy | __builtin_mempcpy, 1, 0)
extend fact fills(mempcpy | wmempcpy | memccpy | __builtin_mempcpy, 0)
extend fact dereferences(mempcpy | wmempcpy | memccpy | __builtin_mempcpy, 0 | 1)
extend fact returns_within(mempcpy | wmempcpy | memccpy | __builtin_mempcpy, 0)
extend fact outcome(mempcpy | wmempcpy | __builtin_mempcpy, result != 0)
extend fact copies(memcpy_s | memmove_s | wmemcpy_s | wmemmove_s, 2, 0)
extend fact fills(memcpy_s | memmove_s | wmemcpy_s | wmemmove_s, 0)
extend fact copies(bcopy, 0, 1)
extend fact fills(bcopy, 1)
extend fact dereferences(bcopy, 0 | 1)

extend fact fills(
  memset | wmemset | __builtin_memset | __builtin___memset_chk | memset_explicit | bzero
  | explicit_bzero | __builtin_bzero,
  0
)
extend fact dereferences(
  memset | wmemset | __builtin_memset | __builtin___memset_chk | memset_explicit | bzero
  | explicit_bzero | __builtin_bzero,
  0
)
extend fact returns_argument(
  memset | wmemset | __builtin_memset | __builtin___memset_chk | memset_explicit,
  0
)
extend fact clears(memset | __builtin_memset | __builtin___memset_chk | memset_explicit, 2)
extend fact clears(bzero | explicit_bzero | __builtin_bzero, 1)
extend fact fills(memset_s, 0)

extend fact harmless(
  memcmp | wmemcmp | bcmp | _memicmp | timingsafe_bcmp | timingsafe_memcmp | __builtin_memcmp
)
extend fact dereferences(
  memcmp | wmemcmp | bcmp | _memicmp | timingsafe_bcmp | timingsafe_memcmp | __builtin_memcmp,
  0 | 1
)
extend fact returns_within(memchr | memrchr | rawmemchr | wmemchr | memmem | __builtin_memchr, 0)
extend fact dereferences(memchr | memrchr | rawmemchr | wmemchr | memmem | __builtin_memchr, 0)

// The comparison function is taken to have no effects.
extend fact fills(qsort, 0)
extend fact returns_within(bsearch, 1)
