/* Stands in for the compiler and the system headers, which are never read. It describes a
 * 64-bit Unix with GNU C. Whatever a project defines or declares itself comes first. */

/* The compiler. The first three get their values where they are used. */
#define __LINE__ 0
#define __FILE__ ""
#define __COUNTER__ 0
#define __DATE__ "date"
#define __TIME__ "time"
#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_VERSION__ 201710L
#define __GNUC__ 13
#define __GNUC_MINOR__ 0
#define __GNUC_PATCHLEVEL__ 0
#define __linux__ 1
#define __unix__ 1
#define __LP64__ 1
#define __CHAR_BIT__ 8
#define __SIZEOF_INT__ 4
#define __SIZEOF_LONG__ 8
#define __SIZEOF_LONG_LONG__ 8
#define __SIZEOF_POINTER__ 8
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __BYTE_ORDER__ 1234
#define __FUNCTION__ __func__
#define __PRETTY_FUNCTION__ __func__
#define __has_attribute(name) 1
#define __has_builtin(name) 1
#define _Pragma(text)
#define __pathq_on(...) __VA_ARGS__
#define __pathq_off(...)
#define __pragma(...)
#define __BEGIN_DECLS
#define __END_DECLS
#define __builtin_abort abort
#define __builtin_alloca alloca
#define __builtin_free free
#define __builtin_malloc malloc
#define __builtin_memcmp memcmp
#define __builtin_memcpy memcpy
#define __builtin_memmove memmove
#define __builtin_memset memset
#define __builtin_strcmp strcmp
#define __builtin_strcpy strcpy
#define __builtin_strlen strlen
#define __builtin_va_copy va_copy
#define __builtin_va_end va_end
#define __builtin_va_start va_start
_Noreturn void __builtin_unreachable(void);
_Noreturn void __builtin_trap(void);
typedef struct __va_list __builtin_va_list[1];
typedef __int128 __int128_t;
typedef unsigned __int128 __uint128_t;

/* Keywords of C23, and their older headers. */
#define bool _Bool
#define true 1
#define false 0
#define alignas _Alignas
#define alignof _Alignof
#define constexpr const
#define static_assert _Static_assert
#define thread_local _Thread_local
#define nullptr ((void *)0)
#define NULL ((void *)0)
#define offsetof(type, member) __builtin_offsetof(type, member)
#define va_arg(list, type) __builtin_va_arg(list, type)
#define assert(...) __builtin_assume((__VA_ARGS__))
/* Takes the place of a project's own assertion macros. */
#define __pathq_assert(condition, ...) __builtin_assume(condition)
_Noreturn void unreachable(void);

/* Types. */
typedef __builtin_va_list va_list;
typedef struct __jmp_buf jmp_buf[1], sigjmp_buf[1];
typedef struct __file FILE;
typedef struct __directory DIR;
typedef signed char int8_t, int_least8_t, int_fast8_t;
typedef unsigned char uint8_t, uint_least8_t, uint_fast8_t, u_char, u_int8_t;
typedef short int16_t, int_least16_t;
typedef unsigned short uint16_t, uint_least16_t, char16_t, u_short, u_int16_t;
typedef int int32_t, int_least32_t, wchar_t, pid_t, sig_atomic_t, errno_t;
typedef unsigned uint32_t, uint_least32_t, char32_t, wint_t, u_int, u_int32_t;
typedef unsigned mode_t, uid_t, gid_t, socklen_t;
typedef long int64_t, int_least64_t, int_fast16_t, int_fast32_t, int_fast64_t;
typedef long intptr_t, intmax_t, ptrdiff_t, ssize_t, off_t, off64_t, time_t, clock_t;
typedef unsigned long uint64_t, uint_least64_t, uint_fast16_t, uint_fast32_t, uint_fast64_t;
typedef unsigned long uintptr_t, uintmax_t, size_t, u_long, u_int64_t;
struct stat {
    unsigned long st_dev, st_ino, st_nlink, st_rdev;
    mode_t st_mode;
    uid_t st_uid;
    gid_t st_gid;
    off_t st_size;
    long st_blksize, st_blocks;
    time_t st_atime, st_mtime, st_ctime;
};
struct in_addr { uint32_t s_addr; };
struct in6_addr { union { uint8_t s6_addr[16]; uint16_t s6_addr16[8]; uint32_t s6_addr32[4]; }; };
struct sockaddr_in { uint16_t sin_family, sin_port; struct in_addr sin_addr; uint8_t sin_zero[8]; };
struct sockaddr_in6 {
    uint16_t sin6_family, sin6_port;
    uint32_t sin6_flowinfo;
    struct in6_addr sin6_addr;
    uint32_t sin6_scope_id;
};
typedef _Atomic _Bool atomic_bool;
typedef _Atomic int atomic_int;
typedef _Atomic unsigned atomic_uint;

/* Limits. */
#define CHAR_BIT 8
#define CHAR_MIN (-128)
#define CHAR_MAX 127
#define SCHAR_MIN (-128)
#define SCHAR_MAX 127
#define UCHAR_MAX 255
#define SHRT_MIN (-32768)
#define SHRT_MAX 32767
#define USHRT_MAX 65535
#define INT_MIN (~0x7fffffff)
#define INT_MAX 0x7fffffff
#define UINT_MAX 0xffffffffU
#define LONG_MIN (~LONG_MAX)
#define LONG_MAX 0x7fffffffffffffffL
#define ULONG_MAX 0xffffffffffffffffUL
#define LLONG_MIN LONG_MIN
#define LLONG_MAX LONG_MAX
#define ULLONG_MAX ULONG_MAX
#define INT8_MIN SCHAR_MIN
#define INT8_MAX SCHAR_MAX
#define UINT8_MAX UCHAR_MAX
#define INT16_MIN SHRT_MIN
#define INT16_MAX SHRT_MAX
#define UINT16_MAX USHRT_MAX
#define INT32_MIN INT_MIN
#define INT32_MAX INT_MAX
#define UINT32_MAX UINT_MAX
#define INT64_MIN LONG_MIN
#define INT64_MAX LONG_MAX
#define UINT64_MAX ULONG_MAX
#define INTPTR_MAX LONG_MAX
#define UINTPTR_MAX ULONG_MAX
#define PTRDIFF_MAX LONG_MAX
#define SSIZE_MAX LONG_MAX
#define SIZE_MAX ULONG_MAX
#define INT32_C(number) number
#define UINT32_C(number) number##U
#define INT64_C(number) number##L
#define UINT64_C(number) number##UL

/* Constants that results are compared with. */
#define EOF (-1)
#define WEOF (-1)
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define STDIN_FILENO 0
#define STDOUT_FILENO 1
#define STDERR_FILENO 2
#define TRUE 1
#define FALSE 0
#define MAP_FAILED ((void *)-1)
enum { thrd_success, thrd_busy, thrd_error, thrd_nomem, thrd_timedout };
enum { mtx_plain, mtx_recursive, mtx_timed };
#define S_IFMT 0170000
#define S_IFSOCK 0140000
#define S_IFLNK 0120000
#define S_IFREG 0100000
#define S_IFBLK 0060000
#define S_IFDIR 0040000
#define S_IFCHR 0020000
#define S_IFIFO 0010000
#define S_ISSOCK(mode) (((mode) & S_IFMT) == S_IFSOCK)
#define S_ISLNK(mode) (((mode) & S_IFMT) == S_IFLNK)
#define S_ISREG(mode) (((mode) & S_IFMT) == S_IFREG)
#define S_ISBLK(mode) (((mode) & S_IFMT) == S_IFBLK)
#define S_ISDIR(mode) (((mode) & S_IFMT) == S_IFDIR)
#define S_ISCHR(mode) (((mode) & S_IFMT) == S_IFCHR)
#define S_ISFIFO(mode) (((mode) & S_IFMT) == S_IFIFO)
extern int errno;
#define EPERM 1
#define ENOENT 2
#define ESRCH 3
#define EINTR 4
#define EIO 5
#define ENXIO 6
#define E2BIG 7
#define ENOEXEC 8
#define EBADF 9
#define ECHILD 10
#define EAGAIN 11
#define ENOMEM 12
#define EACCES 13
#define EFAULT 14
#define EBUSY 16
#define EEXIST 17
#define EXDEV 18
#define ENODEV 19
#define ENOTDIR 20
#define EISDIR 21
#define EINVAL 22
#define ENFILE 23
#define EMFILE 24
#define ENOTTY 25
#define EFBIG 27
#define ENOSPC 28
#define ESPIPE 29
#define EROFS 30
#define EMLINK 31
#define EPIPE 32
#define EDOM 33
#define ERANGE 34
#define EDEADLK 35
#define ENAMETOOLONG 36
#define ENOLCK 37
#define ENOSYS 38
#define ENOTEMPTY 39
#define ELOOP 40
#define EWOULDBLOCK 11
#define ENOMSG 42
#define ENODATA 61
#define ETIME 62
#define EPROTO 71
#define EBADMSG 74
#define EOVERFLOW 75
#define EILSEQ 84
#define ENOTSOCK 88
#define EMSGSIZE 90
#define ENOPROTOOPT 92
#define EPROTONOSUPPORT 93
#define EOPNOTSUPP 95
#define ENOTSUP 95
#define EAFNOSUPPORT 97
#define EADDRINUSE 98
#define EADDRNOTAVAIL 99
#define ENETDOWN 100
#define ENETUNREACH 101
#define ECONNABORTED 103
#define ECONNRESET 104
#define ENOBUFS 105
#define EISCONN 106
#define ENOTCONN 107
#define ETIMEDOUT 110
#define ECONNREFUSED 111
#define EHOSTUNREACH 113
#define EALREADY 114
#define EINPROGRESS 115
#define ESTALE 116
#define ECANCELED 125
#define EOWNERDEAD 130

/* Functions whose types matter, or that other configurations often rename. */
_Noreturn void abort(void), exit(int), _Exit(int), _exit(int), quick_exit(int);
_Noreturn void longjmp(jmp_buf, int), _longjmp(jmp_buf, int), siglongjmp(sigjmp_buf, int);
int setjmp(jmp_buf);
void va_start(va_list, ...), va_end(va_list), va_copy(va_list, va_list);
void *malloc(size_t), *calloc(size_t, size_t), *realloc(void *, size_t), *alloca(size_t);
void free(void *);
void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t);
void *memset(void *, int, size_t), *memchr(const void *, int, size_t);
int memcmp(const void *, const void *, size_t);
size_t strlen(const char *);
int strcmp(const char *, const char *), strncmp(const char *, const char *, size_t);
char *strcpy(char *, const char *), *strncpy(char *, const char *, size_t);
char *strcat(char *, const char *), *strdup(const char *), *strndup(const char *, size_t);
char *strchr(const char *, int), *strrchr(const char *, int), *strstr(const char *, const char *);
char *getenv(const char *), *strerror(int);
int atoi(const char *), system(const char *);
long strtol(const char *, char **, int);
extern FILE *stdin, *stdout, *stderr;
FILE *fopen(const char *, const char *), *fdopen(int, const char *);
int fclose(FILE *), fflush(FILE *), fputs(const char *, FILE *), puts(const char *);
char *fgets(char *, int, FILE *);
size_t fread(void *, size_t, size_t, FILE *), fwrite(const void *, size_t, size_t, FILE *);
int printf(const char *, ...), fprintf(FILE *, const char *, ...);
int sprintf(char *, const char *, ...), snprintf(char *, size_t, const char *, ...);
int open(const char *, int, ...), close(int), socket(int, int, int);
int accept(int, struct sockaddr *, socklen_t *);
ssize_t read(int, void *, size_t), write(int, const void *, size_t);
ssize_t recv(int, void *, size_t, int), send(int, const void *, size_t, int);

/* The loops of <sys/queue.h>. */
#define __pathq_each(item, first, next) for ((item) = first; (item); (item) = next)
#define __pathq_each_safe(item, first, next, spare) \
    for ((item) = first; (item) && ((spare) = next, 1); (item) = (spare))
#define SLIST_FIRST(head) ((head)->slh_first)
#define SLIST_NEXT(item, link) ((item)->link.sle_next)
#define SLIST_FOREACH(item, head, link) \
    __pathq_each(item, SLIST_FIRST(head), SLIST_NEXT(item, link))
#define SLIST_FOREACH_SAFE(item, head, link, spare) \
    __pathq_each_safe(item, SLIST_FIRST(head), SLIST_NEXT(item, link), spare)
#define LIST_FIRST(head) ((head)->lh_first)
#define LIST_NEXT(item, link) ((item)->link.le_next)
#define LIST_FOREACH(item, head, link) \
    __pathq_each(item, LIST_FIRST(head), LIST_NEXT(item, link))
#define LIST_FOREACH_SAFE(item, head, link, spare) \
    __pathq_each_safe(item, LIST_FIRST(head), LIST_NEXT(item, link), spare)
#define STAILQ_FIRST(head) ((head)->stqh_first)
#define STAILQ_NEXT(item, link) ((item)->link.stqe_next)
#define STAILQ_FOREACH(item, head, link) \
    __pathq_each(item, STAILQ_FIRST(head), STAILQ_NEXT(item, link))
#define STAILQ_FOREACH_SAFE(item, head, link, spare) \
    __pathq_each_safe(item, STAILQ_FIRST(head), STAILQ_NEXT(item, link), spare)
#define SIMPLEQ_FIRST(head) ((head)->sqh_first)
#define SIMPLEQ_NEXT(item, link) ((item)->link.sqe_next)
#define SIMPLEQ_FOREACH(item, head, link) \
    __pathq_each(item, SIMPLEQ_FIRST(head), SIMPLEQ_NEXT(item, link))
#define SIMPLEQ_FOREACH_SAFE(item, head, link, spare) \
    __pathq_each_safe(item, SIMPLEQ_FIRST(head), SIMPLEQ_NEXT(item, link), spare)
#define TAILQ_FIRST(head) ((head)->tqh_first)
#define TAILQ_NEXT(item, link) ((item)->link.tqe_next)
#define TAILQ_FOREACH(item, head, link) \
    __pathq_each(item, TAILQ_FIRST(head), TAILQ_NEXT(item, link))
#define TAILQ_FOREACH_SAFE(item, head, link, spare) \
    __pathq_each_safe(item, TAILQ_FIRST(head), TAILQ_NEXT(item, link), spare)

/* Locks that one thread may take twice. */
#define PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP __pathq_recursive
#define PTHREAD_RECURSIVE_MUTEX_INITIALIZER __pathq_recursive

/* Windows. */
typedef int BOOL, INT, LONG, HRESULT;
typedef char CHAR, *LPSTR;
typedef const char *LPCSTR;
typedef unsigned char BYTE, UCHAR, *LPBYTE;
typedef unsigned short WORD, USHORT, WCHAR, *LPWSTR;
typedef const WCHAR *LPCWSTR;
typedef unsigned DWORD, UINT, ULONG, *LPDWORD;
typedef unsigned long SIZE_T, ULONG_PTR, DWORD_PTR, UINT_PTR;
typedef long SOCKET;
typedef void *HANDLE, *PVOID, *LPVOID;
#define INVALID_HANDLE_VALUE ((void *)-1)
#define INVALID_SOCKET (-1)
#define SOCKET_ERROR (-1)
#define ERROR_SUCCESS 0
#define DECLARE_INTERFACE(name) struct name
#define DECLARE_INTERFACE_(name, base) struct name
#define DECLARE_INTERFACE_IID_(name, base, id) struct name

/* Macros that many projects take from a library or a kernel. */
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define BUG_ON(condition) __builtin_assume(!(condition))
#define WARN_ON(condition) (!!(condition))
#define WARN_ON_ONCE(condition) (!!(condition))
#define WARN(condition, ...) (!!(condition))
#define WARN_ONCE(condition, ...) (!!(condition))
#define WARN_TAINT(condition, ...) (!!(condition))
#define WARN_TAINT_ONCE(condition, ...) (!!(condition))
#define WARN_RATELIMIT(condition, ...) (!!(condition))
#define drm_WARN_ON(device, condition) (!!(condition))
#define drm_WARN_ON_ONCE(device, condition) (!!(condition))
#define kmalloc_obj(object, ...) kmalloc(sizeof(object), 0)
#define kmalloc_objs(object, count, ...) kmalloc(sizeof(object) * (count), 0)
#define kmalloc_flex(object, member, count, ...) kmalloc(sizeof(object) + (count), 0)
#define kzalloc_obj(object, ...) kzalloc(sizeof(object), 0)
#define kzalloc_objs(object, count, ...) kzalloc(sizeof(object) * (count), 0)
#define kzalloc_flex(object, member, count, ...) kzalloc(sizeof(object) + (count), 0)
#define kvmalloc_obj(object, ...) kvmalloc(sizeof(object), 0)
#define kvmalloc_objs(object, count, ...) kvmalloc(sizeof(object) * (count), 0)
#define kvmalloc_flex(object, member, count, ...) kvmalloc(sizeof(object) + (count), 0)
#define kvzalloc_obj(object, ...) kvzalloc(sizeof(object), 0)
#define kvzalloc_objs(object, count, ...) kvzalloc(sizeof(object) * (count), 0)
#define kvzalloc_flex(object, member, count, ...) kvzalloc(sizeof(object) + (count), 0)
#define __free(function) __attribute__((cleanup(__free_##function)))
#define G_LIKELY(condition) likely(condition)
#define G_UNLIKELY(condition) unlikely(condition)
#define g_return_if_fail(condition) do { if (!(condition)) return; } while (0)
#define g_return_val_if_fail(condition, value) do { if (!(condition)) return (value); } while (0)
#define g_return_if_reached() return
#define g_return_val_if_reached(value) return (value)
#define luaL_argcheck(state, condition, ...) __builtin_assume(condition)
#define luaL_argexpected(state, condition, ...) __builtin_assume(condition)
#define g_autofree __attribute__((cleanup(g_autoptr_cleanup)))
#define g_auto(type) g_autofree type
#define g_autoptr(type) g_autofree type *
#define g_autolist(type) g_autofree GList *

/* Macros that count references, or hide a call that does: CPython, GObject, Jansson and Linux. */
#define Py_CLEAR(place) do { Py_XDECREF(place); (place) = 0; } while (0)
#define Py_SETREF(place, value) do { void *__new = (value); Py_DECREF(place); (place) = __new; } while (0)
#define Py_XSETREF(place, value) do { void *__new = (value); Py_XDECREF(place); (place) = __new; } while (0)
#define Py_RETURN_NONE return Py_NewRef(Py_None)
#define Py_RETURN_TRUE return Py_NewRef(Py_True)
#define Py_RETURN_FALSE return Py_NewRef(Py_False)
#define Py_RETURN_NOTIMPLEMENTED return Py_NewRef(Py_NotImplemented)
#define Py_BEGIN_ALLOW_THREADS {
#define Py_END_ALLOW_THREADS }
#define G_OBJECT(object) ((void *)(object))
#define G_FILE(object) ((void *)(object))
#define G_INPUT_STREAM(object) ((void *)(object))
#define G_OUTPUT_STREAM(object) ((void *)(object))
#define g_clear_object(place) do { if (*(place)) g_object_unref(*(place)); *(place) = 0; } while (0)
#define g_steal_pointer(place) ({ void *__old = *(place); *(place) = 0; __old; })
#define json_auto_t __attribute__((cleanup(json_decrefp))) json_t
#define json_array_foreach(array, index, value) \
    for (index = 0; index < json_array_size(array) && (value = json_array_get(array, index)); index++)
#define for_each_child_of_node(parent, child) \
    __pathq_each(child, of_get_next_child(parent, NULL), of_get_next_child(parent, child))
#define for_each_available_child_of_node(parent, child) \
    __pathq_each(child, of_get_next_available_child(parent, NULL), of_get_next_available_child(parent, child))
#define for_each_endpoint_of_node(parent, child) \
    __pathq_each(child, of_graph_get_next_endpoint(parent, NULL), of_graph_get_next_endpoint(parent, child))
#define __pathq_each_found(node, find, ...) __pathq_each(node, find(NULL, __VA_ARGS__), find(node, __VA_ARGS__))
#define for_each_node_by_name(node, name) __pathq_each_found(node, of_find_node_by_name, name)
#define for_each_node_by_type(node, type) __pathq_each_found(node, of_find_node_by_type, type)
#define for_each_node_with_property(node, name) __pathq_each_found(node, of_find_node_with_property, name)
#define for_each_matching_node(node, table) __pathq_each_found(node, of_find_matching_node, table)
#define for_each_compatible_node(node, type, name) __pathq_each_found(node, of_find_compatible_node, type, name)
#define SQLITE_OK 0
#define SQLITE_ROW 100
#define SQLITE_DONE 101

/* Assertions that end the test or the program: GLib, cmocka, Check, CUnit, Unity and the BSDs. */
#define g_assert_true(value) __builtin_assume(value)
#define g_assert_nonnull(value) __builtin_assume(value)
#define g_assert_false(value) __builtin_assume(!(value))
#define g_assert_null(value) __builtin_assume(!(value))
#define g_assert_no_error(value) __builtin_assume(!(value))
#define g_assert_cmpint(a, relation, b) __builtin_assume((a) relation (b))
#define g_assert_cmpuint(a, relation, b) __builtin_assume((a) relation (b))
#define assert_true(value) __builtin_assume(value)
#define assert_non_null(value) __builtin_assume(value)
#define assert_false(value) __builtin_assume(!(value))
#define assert_null(value) __builtin_assume(!(value))
#define assert_int_equal(a, b) __builtin_assume((a) == (b))
#define assert_ptr_equal(a, b) __builtin_assume((a) == (b))
#define assert_int_not_equal(a, b) __builtin_assume((a) != (b))
#define assert_ptr_not_equal(a, b) __builtin_assume((a) != (b))
#define assert_return_code(code, error) __builtin_assume((code) >= 0)
#define ck_assert_ptr_nonnull(value) __builtin_assume(value)
#define ck_assert_msg(value, ...) __builtin_assume(value)
#define fail_unless(value, ...) __builtin_assume(value)
#define ck_assert_ptr_null(value) __builtin_assume(!(value))
#define ck_assert_int_eq(a, b) __builtin_assume((a) == (b))
#define ck_assert_ptr_eq(a, b) __builtin_assume((a) == (b))
#define ck_assert_int_ne(a, b) __builtin_assume((a) != (b))
#define ck_assert_ptr_ne(a, b) __builtin_assume((a) != (b))
#define ck_assert_int_ge(a, b) __builtin_assume((a) >= (b))
#define ck_assert_int_gt(a, b) __builtin_assume((a) > (b))
#define fail_if(value, ...) __builtin_assume(!(value))
#define CU_ASSERT_FATAL(value) __builtin_assume(value)
#define CU_ASSERT_PTR_NOT_NULL_FATAL(value) __builtin_assume(value)
#define TEST_ASSERT_TRUE(value) __builtin_assume(value)
#define TEST_ASSERT_NOT_NULL(value) __builtin_assume(value)
#define TEST_ASSERT_NOT_NULL_MESSAGE(value, ...) __builtin_assume(value)
#define KASSERT(value, ...) __builtin_assume(value)
#define TEST_ASSERT_FALSE(value) __builtin_assume(!(value))
#define TEST_ASSERT_NULL(value) __builtin_assume(!(value))
