// The Linux kernel's memory, error pointers and strings.

extend fact library_header("linux/slab.h")

// Allocation

// Not `returns_unwritten`: a flag or the cache's constructor may have written the memory.
extend fact allocator(
  kmalloc | kmalloc_node | kzalloc | kzalloc_node | kcalloc | kcalloc_node | kmalloc_array
  | kmalloc_array_node | kmalloc_track_caller | kmalloc_node_track_caller | __kmalloc
  | __kmalloc_node | kvmalloc | kvmalloc_node | kvzalloc | kvzalloc_node | kvcalloc
  | kvmalloc_array | vmalloc | vmalloc_node | vzalloc | vzalloc_node | vcalloc | vmalloc_array
  | vmalloc_user | vmalloc_32 | __vmalloc | kmem_cache_alloc | kmem_cache_zalloc
  | kmem_cache_alloc_node | kmemdup | kmemdup_nul | kvmemdup | kstrdup | kstrndup | kasprintf
  | kvasprintf | bitmap_alloc | bitmap_zalloc
)
extend fact outcome(
  kmalloc | kmalloc_node | kzalloc | kzalloc_node | kcalloc | kcalloc_node | kmalloc_array
  | kmalloc_array_node | kmalloc_track_caller | kmalloc_node_track_caller | __kmalloc
  | __kmalloc_node | kvmalloc | kvmalloc_node | kvzalloc | kvzalloc_node | kvcalloc
  | kvmalloc_array | vmalloc | vmalloc_node | vzalloc | vzalloc_node | vcalloc | vmalloc_array
  | vmalloc_user | vmalloc_32 | __vmalloc | kmem_cache_alloc | kmem_cache_zalloc
  | kmem_cache_alloc_node | kmemdup | kmemdup_nul | kvmemdup | kstrdup | kstrndup | kasprintf
  | kvasprintf | bitmap_alloc | bitmap_zalloc,
  result >= 0
)
extend fact duplicates(kmemdup | kmemdup_nul | kvmemdup | kstrdup | kstrndup, 0)
extend fact format_argument(kasprintf | kvasprintf, 1)

extend fact allocator(krealloc | krealloc_array | kvrealloc)
extend fact reallocator(krealloc | krealloc_array | kvrealloc, 0)
extend fact outcome(krealloc | krealloc_array | kvrealloc, result > 0)
extend fact outcome(krealloc | krealloc_array | kvrealloc, result == 0)

extend fact deallocator(
  kfree | kfree_sensitive | kzfree | kvfree | kvfree_sensitive | vfree | bitmap_free,
  0
)
extend fact deallocator(kmem_cache_free | devm_kfree, 1)

// These free later or not at all, so the memory may still be read.
extend fact keeps(kfree_rcu | kvfree_rcu | call_rcu | kfree_const, 0)

// The memory can be found again from what these give.
extend fact keeps(virt_to_page | virt_to_phys | virt_to_bus | vmalloc_to_page | __pa, 0)

// The device owns this memory, so losing it is no leak.
extend fact may_return_null(
  devm_kmalloc | devm_kzalloc | devm_kcalloc | devm_kmalloc_array | devm_kmemdup | devm_kstrdup
  | devm_kasprintf | devm_kvasprintf
)
extend fact outcome(
  devm_kmalloc | devm_kzalloc | devm_kcalloc | devm_kmalloc_array | devm_kmemdup | devm_kstrdup
  | devm_kasprintf | devm_kvasprintf,
  result >= 0
)
extend fact may_return_null(drmm_kmalloc | drmm_kzalloc | drmm_kcalloc | drmm_kmalloc_array)
extend fact outcome(drmm_kmalloc | drmm_kzalloc | drmm_kcalloc | drmm_kmalloc_array, result >= 0)
extend fact format_argument(devm_kasprintf | devm_kvasprintf, 2)

// The call that mapped the regions has made this table already.
extend fact outcome(pcim_iomap_table, result > 0)

// Error pointers

extend fact outcome(IS_ERR, result == 1 && arg0 >= -4095 && arg0 < 0)
extend fact outcome(IS_ERR, result == 0 && arg0 >= 0)
extend fact outcome(IS_ERR_OR_NULL, result == 1 && arg0 >= -4095 && arg0 <= 0)
extend fact outcome(IS_ERR_OR_NULL, result == 0 && arg0 > 0)
extend fact outcome(PTR_ERR_OR_ZERO, result == arg0 && arg0 >= -4095 && arg0 < 0)
extend fact outcome(PTR_ERR_OR_ZERO, result == 0 && arg0 >= 0)
extend fact outcome(ZERO_OR_NULL_PTR, result == 1 && arg0 == 0)
extend fact outcome(ZERO_OR_NULL_PTR, result == 0 && arg0 != 0)
extend fact returns_argument(ERR_PTR | PTR_ERR | ERR_CAST, 0)

// User memory

extend fact input_into(
  copy_from_user | _copy_from_user | __copy_from_user | __copy_from_user_inatomic
  | copy_struct_from_user | strncpy_from_user,
  0
)
extend fact fills(
  copy_from_user | _copy_from_user | __copy_from_user | __copy_from_user_inatomic
  | copy_struct_from_user | strncpy_from_user,
  0
)
extend fact outcome(
  copy_from_user | copy_to_user | _copy_from_user | _copy_to_user | __copy_from_user
  | __copy_to_user | __copy_from_user_inatomic | __copy_to_user_inatomic | clear_user
  | strnlen_user,
  result >= 0
)
extend fact fills(copy_from_sockptr | copy_from_kernel_nofault, 0)

// Strings and bytes

extend fact copies(strscpy | strscpy_pad, 1, 0)
extend fact fills(strscpy | strscpy_pad, 0)
extend fact dereferences(strscpy | strscpy_pad, 0 | 1)
extend fact fills(
  memzero_explicit | memset16 | memset32 | memset64 | memcpy_fromio | get_random_bytes
  | ether_addr_copy | eth_zero_addr | eth_broadcast_addr | eth_random_addr | bitmap_zero
  | bitmap_fill,
  0
)
extend fact dereferences(
  memzero_explicit | memset16 | memset32 | memset64 | memcpy_fromio | get_random_bytes
  | ether_addr_copy | eth_zero_addr | eth_broadcast_addr | eth_random_addr | bitmap_zero
  | bitmap_fill,
  0
)
extend fact harmless(memcpy_toio | memset_io | sysfs_streq)
extend fact returns_within(memchr_inv | strnchr, 0)
extend fact dereferences(memchr_inv | strnchr, 0)
extend fact fills(
  kstrtoint | kstrtouint | kstrtol | kstrtoul | kstrtoll | kstrtoull | kstrtou8 | kstrtos8
  | kstrtou16 | kstrtos16 | kstrtou32 | kstrtos32 | kstrtou64 | kstrtos64,
  2
)
extend fact outcome(
  kstrtoint | kstrtouint | kstrtol | kstrtoul | kstrtoll | kstrtoull | kstrtou8 | kstrtos8
  | kstrtou16 | kstrtos16 | kstrtou32 | kstrtos32 | kstrtou64 | kstrtos64,
  result <= 0
)
extend fact fills(kstrtobool, 1)
extend fact outcome(kstrtobool, result <= 0)
extend fact fills(
  kstrtoint_from_user | kstrtouint_from_user | kstrtol_from_user | kstrtoul_from_user
  | kstrtoll_from_user | kstrtoull_from_user | kstrtou8_from_user | kstrtou16_from_user
  | kstrtou32_from_user,
  3
)
extend fact outcome(
  kstrtoint_from_user | kstrtouint_from_user | kstrtol_from_user | kstrtoul_from_user
  | kstrtoll_from_user | kstrtoull_from_user | kstrtou8_from_user | kstrtou16_from_user
  | kstrtou32_from_user,
  result <= 0
)
extend fact fills(simple_strtol | simple_strtoul | simple_strtoll | simple_strtoull, 1)
extend fact dereferences(simple_strtol | simple_strtoul | simple_strtoll | simple_strtoull, 0)

// Containers keep what is put in them

extend fact keeps(
  list_add | list_add_rcu | list_add_tail | list_add_tail_rcu | list_move | list_move_tail
  | hlist_add_head | hlist_add_head_rcu | hlist_add_before | hlist_add_before_rcu
  | hlist_add_behind | hlist_add_behind_rcu | llist_add | rb_link_node,
  0
)
extend fact keeps(
  list_replace | list_replace_rcu | idr_alloc | idr_alloc_cyclic | idr_replace | dev_set_drvdata
  | platform_set_drvdata | pci_set_drvdata | i2c_set_clientdata | spi_set_drvdata
  | usb_set_intfdata,
  1
)
// These keep the name that they are given, though it is `const`.
extend fact keeps(__request_region, 3)
extend fact keeps(request_irq, 3)
extend fact keeps(request_threaded_irq, 4)
extend fact keeps(xa_store | xa_insert | xa_alloc | radix_tree_insert, 2)
