// Which functions release what others make, for the system's libraries. Each family is named after
// its usual release.

extend fact c_heap(
  malloc | calloc | realloc | reallocarray | aligned_alloc | strdup | strndup | wcsdup | asprintf
  | vasprintf | free
)
// GLib has used the system's `malloc` since 2.46.
extend fact c_heap(
  g_malloc | g_malloc0 | g_new | g_new0 | g_strdup | g_strndup | g_strdup_printf | g_strconcat
  | g_free
)

extend fact family(fopen | fopen64 | fdopen | tmpfile | fmemopen | open_memstream | fclose, fclose)
extend fact family(popen | pclose | _popen | _pclose, pclose)
extend fact family(opendir | fdopendir | closedir, closedir)
extend fact family(setmntent | endmntent, endmntent)
// Programs that stand in for these two give their own memory to the release.
extend fact family(getaddrinfo, freeaddrinfo)
extend fact family(getifaddrs, freeifaddrs)

extend fact family(_aligned_malloc | _aligned_realloc | _aligned_free, _aligned_free)
extend fact family(HeapAlloc | HeapReAlloc | HeapFree, HeapFree)
extend fact family(LocalAlloc | LocalFree, LocalFree)
extend fact family(GlobalAlloc | GlobalFree, GlobalFree)
extend fact family(CoTaskMemAlloc | CoTaskMemRealloc | CoTaskMemFree, CoTaskMemFree)
extend fact family(SysAllocString | SysAllocStringLen | SysFreeString, SysFreeString)

extend fact family(
  kmalloc | kzalloc | kcalloc | kmalloc_array | kmemdup | kstrdup | kasprintf | krealloc | kfree
  | kfree_sensitive | kvfree,
  kfree
)
extend fact family(vmalloc | vzalloc | vmalloc_user | vfree | kvfree, vfree)
extend fact family(kvmalloc | kvzalloc | kvcalloc | kvmalloc_array | kvfree, kvfree)
extend fact family(
  devm_kmalloc | devm_kzalloc | devm_kcalloc | devm_kmalloc_array | devm_kstrdup | devm_kasprintf
  | devm_kmemdup | devm_kfree,
  devm_kfree
)

extend fact family(
  OPENSSL_malloc | OPENSSL_zalloc | OPENSSL_realloc | OPENSSL_strdup | OPENSSL_strndup
  | OPENSSL_memdup | OPENSSL_free | OPENSSL_clear_free | BN_bn2hex | BN_bn2dec,
  OPENSSL_free
)
extend fact family(BN_new | BN_dup | BN_free | BN_clear_free, BN_free)
