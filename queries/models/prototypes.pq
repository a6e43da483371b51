// The types of the functions of C, POSIX and their common extensions, as glibc and libbsd declare
// them. They tell these functions from others of the same names.

extend fact prototype(abort | closelog | pthread_self | thrd_current, any())
extend fact prototype(
  _Exit | _exit | exit | quick_exit | srand | srandom | thrd_exit | tss_delete,
  any(number)
)
extend fact prototype(signal, any(number, any))
extend fact prototype(div | ldiv | lldiv, any(number, number))
extend fact prototype(verrc, any(number, number, pointer, any))
extend fact prototype(errc | error, any(number, number, pointer, more))
extend fact prototype(error_at_line, any(number, number, pointer, number, pointer, more))
extend fact prototype(FD_CLR | FD_ISSET | FD_SET, any(number, pointer))
extend fact prototype(verr | verrx | vsyslog | vwarnc, any(number, pointer, any))
extend fact prototype(err | errx | syslog | warnc, any(number, pointer, more))
extend fact prototype(strerror_r, any(number, pointer, number))
extend fact prototype(
  FD_ZERO | cfmakeraw | clearerr | clearerr_unlocked | cnd_destroy | flockfile | free
  | freeaddrinfo | freeifaddrs | funlockfile | globfree | mtx_destroy | perror | pthread_exit
  | regfree | rewind | rewinddir | setlinebuf,
  any(pointer)
)
extend fact prototype(vwarn | vwarnx, any(pointer, any))
extend fact prototype(warn | warnx, any(pointer, more))
extend fact prototype(
  _longjmp | arc4random_buf | bzero | explicit_bzero | freezero | longjmp | seekdir | siglongjmp,
  any(pointer, number)
)
extend fact prototype(openlog, any(pointer, number, number))
extend fact prototype(qsort, any(pointer, number, number, any))
extend fact prototype(iconv_open | setbuf, any(pointer, pointer))
extend fact prototype(bcopy | setbuffer, any(pointer, pointer, number))
extend fact prototype(
  fork | getchar | getchar_unlocked | getegid | geteuid | getgid | getpagesize | getpgrp | getpid
  | getppid | getpt | getuid | getwchar | inotify_init | lrand48 | rand | random | setsid,
  number()
)
extend fact prototype(iconv_close | pthread_detach | thrd_detach, number(any))
extend fact prototype(pthread_equal | thrd_equal, number(any, any))
extend fact prototype(pthread_setname_np, number(any, pointer))
extend fact prototype(iconv, number(any, pointer, pointer, pointer, pointer))
extend fact prototype(
  abs | acos | acosf | alarm | asin | asinf | atan | atanf | btowc | cbrt | cbrtf | ceil | ceilf
  | close | closesocket | cos | cosf | cosh | coshf | dup | epoll_create | epoll_create1 | exp
  | exp2 | exp2f | expf | fabs | fabsf | fabsl | fchdir | fdatasync | floor | floorf | fsync
  | grantpt | htonl | htons | imaxabs | inotify_init1 | isalnum | isalpha | isascii | isatty
  | isblank | iscntrl | isdigit | isgraph | isinf | islower | isnan | isprint | ispunct | isspace
  | isupper | iswalnum | iswalpha | iswblank | iswcntrl | iswdigit | iswgraph | iswlower | iswprint
  | iswpunct | iswspace | iswupper | iswxdigit | isxdigit | labs | llabs | llround | llroundf
  | log10 | log10f | log2 | log2f | lrint | lrintf | lround | lroundf | ntohl | ntohs
  | posix_openpt | pthread_key_delete | putchar | putchar_unlocked | putwchar | rint | rintf
  | setegid | seteuid | setgid | setuid | sin | sinf | sinh | sinhf | sqrt | sqrtf | syncfs
  | sysconf | tan | tanf | tanh | tanhf | tcdrain | tcgetpgrp | toascii | tolower | toupper
  | towlower | towupper | trunc | truncf | umask | unlockpt | wctob | wcwidth,
  number(number)
)
extend fact prototype(bind | connect, number(number, any, number))
extend fact prototype(accept | getpeername | getsockname, number(number, any, pointer))
extend fact prototype(accept4, number(number, any, pointer, number))
extend fact prototype(
  atan2 | atan2f | copysign | copysignf | difftime | dup2 | eventfd | eventfd_write | fanotify_init
  | fchmod | flock | fmax | fmaxf | fmin | fminf | fmod | fmodf | fpathconf | ftruncate
  | ftruncate64 | hypot | hypotf | inotify_rm_watch | ldexp | ldexpf | listen | pidfd_open | pow
  | powf | setns | setpgid | shutdown | tcflow | tcflush | tcsendbreak | tcsetpgrp | timerfd_create,
  number(number, number)
)
extend fact prototype(fcntl | ioctl, number(number, number, more))
extend fact prototype(
  dup3 | fchown | lockf | lseek | lseek64 | pidfd_getfd | posix_fallocate | readahead | socket,
  number(number, number, number)
)
extend fact prototype(
  fallocate | posix_fadvise | sync_file_range,
  number(number, number, number, number)
)
extend fact prototype(socketpair, number(number, number, number, pointer))
extend fact prototype(setsockopt, number(number, number, number, pointer, number))
extend fact prototype(getsockopt, number(number, number, number, pointer, pointer))
extend fact prototype(
  ioctlsocket | remquo | remquof | remquol | tcsetattr,
  number(number, number, pointer)
)
extend fact prototype(sendfile, number(number, number, pointer, number))
extend fact prototype(timerfd_settime, number(number, number, pointer, pointer))
extend fact prototype(
  clock_getres | clock_gettime | eventfd_read | fputc | fputc_unlocked | fputwc | fremovexattr
  | frexp | frexpf | frexpl | fstat | fstat64 | fstatfs | fstatvfs | futimens | futimes | getrlimit
  | modf | modff | modfl | pthread_setspecific | putc | putc_unlocked | putwc | setrlimit
  | tcgetattr | timerfd_gettime | tss_set | ungetc | ungetwc,
  number(number, pointer)
)
extend fact prototype(vdprintf, number(number, pointer, any))
extend fact prototype(dprintf, number(number, pointer, more))
extend fact prototype(
  flistxattr | inotify_add_watch | mkdirat | open_by_handle_at | ptsname_r | read | readv | recvmsg
  | sendmsg | signalfd | ttyname_r | unlinkat | waitpid | write | writev,
  number(number, pointer, number)
)
extend fact prototype(openat | openat64, number(number, pointer, number, more))
extend fact prototype(
  faccessat | fchmodat | pread | pread64 | preadv | pwrite | pwrite64 | pwritev | recv | send,
  number(number, pointer, number, number)
)
extend fact prototype(sendto, number(number, pointer, number, number, any, number))
extend fact prototype(recvfrom, number(number, pointer, number, number, any, pointer))
extend fact prototype(fchownat, number(number, pointer, number, number, number))
extend fact prototype(renameat, number(number, pointer, number, pointer))
extend fact prototype(linkat, number(number, pointer, number, pointer, number))
extend fact prototype(
  copy_file_range | splice,
  number(number, pointer, number, pointer, number, number)
)
extend fact prototype(
  fexecve | inet_pton | pthread_sigmask | sigaction | sigprocmask,
  number(number, pointer, pointer)
)
extend fact prototype(
  fgetxattr | fstatat | fstatat64 | readlinkat | regerror | utimensat,
  number(number, pointer, pointer, number)
)
extend fact prototype(fsetxattr, number(number, pointer, pointer, number, number))
extend fact prototype(getgrgid_r | getpwuid_r, number(number, pointer, pointer, number, pointer))
extend fact prototype(scandirat, number(number, pointer, pointer, pointer, pointer))
extend fact prototype(
  _setjmp | atof | atoi | atol | atoll | chdir | chroot | closedir | cnd_broadcast | cnd_init
  | cnd_signal | dirfd | endmntent | fclose | feof | feof_unlocked | ferror | ferror_unlocked
  | fflush | fflush_unlocked | fgetc | fgetc_unlocked | fgetwc | fileno | fileno_unlocked | ftell
  | ftello | ftello64 | ftrylockfile | getc | getc_unlocked | getifaddrs | getwc | if_nametoindex
  | inet_addr | malloc_usable_size | mbsinit | mkstemp | mkstemp64 | mktime | mtx_lock
  | mtx_trylock | mtx_unlock | pclose | pipe | pthread_attr_destroy | pthread_attr_init
  | pthread_barrier_destroy | pthread_cond_broadcast | pthread_cond_destroy | pthread_cond_signal
  | pthread_condattr_destroy | pthread_condattr_init | pthread_mutex_destroy | pthread_mutex_lock
  | pthread_mutex_trylock | pthread_mutex_unlock | pthread_mutexattr_destroy
  | pthread_mutexattr_init | pthread_rwlock_destroy | pthread_rwlock_rdlock
  | pthread_rwlock_tryrdlock | pthread_rwlock_trywrlock | pthread_rwlock_unlock
  | pthread_rwlock_wrlock | pthread_rwlockattr_destroy | pthread_rwlockattr_init
  | pthread_spin_destroy | pthread_spin_lock | pthread_spin_trylock | pthread_spin_unlock | putenv
  | puts | remove | rmdir | sem_destroy | sem_post | setjmp | shm_unlink | sigemptyset | sigfillset
  | strlen | system | telldir | time | timegm | uname | unlink | unsetenv | wcslen,
  number(pointer)
)
extend fact prototype(gettimeofday | tss_create | vprintf | vwprintf, number(pointer, any))
extend fact prototype(swprintf, number(pointer, any, more))
extend fact prototype(mkdir | printf | scanf | wprintf | wscanf, number(pointer, more))
extend fact prototype(
  __sigsetjmp | access | cfsetispeed | cfsetospeed | chmod | creat | creat64 | fwide | getentropy
  | gethostname | getlogin_r | mblen | memfd_create | mkfifo | mkostemp | mkstemps | mlock
  | mtx_init | munlock | munmap | pathconf | pipe2 | pthread_attr_setdetachstate
  | pthread_attr_setinheritsched | pthread_attr_setschedpolicy | pthread_attr_setscope
  | pthread_attr_setstacksize | pthread_condattr_setclock | pthread_condattr_setpshared
  | pthread_mutexattr_setprotocol | pthread_mutexattr_setpshared | pthread_mutexattr_setrobust
  | pthread_mutexattr_settype | pthread_spin_init | sigaddset | sigdelset | sigismember | strnlen
  | timespec_get | wcsnlen | wcswidth | wctomb,
  number(pointer, number)
)
extend fact prototype(open | open64, number(pointer, number, more))
extend fact prototype(
  chown | fseek | fseeko | fseeko64 | getrandom | lchown | madvise | mknod | mkostemps | mprotect
  | msync | posix_memalign | sem_init | shm_open,
  number(pointer, number, number)
)
extend fact prototype(
  fread | fread_unlocked | fwrite | fwrite_unlocked | strtonum,
  number(pointer, number, number, pointer)
)
extend fact prototype(
  c16rtomb | c32rtomb | mbrlen | pthread_mutex_clocklock | symlinkat | wcrtomb,
  number(pointer, number, pointer)
)
extend fact prototype(vsnprintf | vswprintf, number(pointer, number, pointer, any))
extend fact prototype(snprintf, number(pointer, number, pointer, more))
extend fact prototype(
  getnameinfo,
  number(pointer, number, pointer, number, pointer, number, number)
)
extend fact prototype(glob | strftime | wcsftime, number(pointer, number, pointer, pointer))
extend fact prototype(
  execv | execvp | fgetpos | fputs | fputs_unlocked | fputws | fsetpos | inet_aton | lstat
  | lstat64 | mtx_timedlock | pthread_attr_getdetachstate | pthread_attr_getschedparam
  | pthread_attr_getstacksize | pthread_attr_setschedparam | pthread_cond_init | pthread_key_create
  | pthread_mutex_init | pthread_mutex_timedlock | pthread_mutexattr_gettype | pthread_rwlock_init
  | pthread_rwlock_timedrdlock | pthread_rwlock_timedwrlock | rename | sem_getvalue | stat | stat64
  | statfs | statvfs | strcasecmp | strcmp | strcoll | strcspn | strspn | strtod | strtof | strtold
  | strverscmp | symlink | utime | utimes | wcscasecmp | wcscmp | wcscoll | wcscspn | wcsspn
  | wcstod | wcstof | wcstold,
  number(pointer, pointer)
)
extend fact prototype(
  strtod_l | vasprintf | vfprintf | vfwprintf | vsprintf,
  number(pointer, pointer, any)
)
extend fact prototype(
  asprintf | execl | execle | execlp | fprintf | fscanf | fwprintf | fwscanf | sprintf | sscanf
  | swscanf,
  number(pointer, pointer, more)
)
extend fact prototype(
  bcmp | fnmatch | mbstowcs | mbtowc | memcmp | pthread_barrier_init | readlink | regcomp | setenv
  | strlcat | strlcpy | strncasecmp | strncmp | strtoimax | strtol | strtoll | strtoul | strtoull
  | strtoumax | strxfrm | wcsncasecmp | wcsncmp | wcstoimax | wcstol | wcstoll | wcstombs | wcstoul
  | wcstoull | wcstoumax | wcsxfrm | wmemcmp,
  number(pointer, pointer, number)
)
extend fact prototype(setvbuf, number(pointer, pointer, number, number))
extend fact prototype(
  getdelim | mbrtoc16 | mbrtoc32 | mbrtowc | mbsrtowcs | wcsrtombs,
  number(pointer, pointer, number, pointer)
)
extend fact prototype(regexec, number(pointer, pointer, number, pointer, number))
extend fact prototype(execve | execvpe | getline | readdir_r, number(pointer, pointer, pointer))
extend fact prototype(getgrnam_r | getpwnam_r, number(pointer, pointer, pointer, number, pointer))
extend fact prototype(getaddrinfo | scandir | scandir64, number(pointer, pointer, pointer, pointer))
extend fact prototype(openpty, number(pointer, pointer, pointer, pointer, pointer))
extend fact prototype(dlerror | get_current_dir_name | localeconv | tmpfile | tmpfile64, pointer())
extend fact prototype(inet_ntoa, pointer(any))
extend fact prototype(
  alloca | fdopendir | gai_strerror | getgrgid | getpwuid | malloc | pthread_getspecific | ptsname
  | pvalloc | strerror | strsignal | tss_get | ttyname | valloc,
  pointer(number)
)
extend fact prototype(aligned_alloc | calloc | memalign, pointer(number, number))
extend fact prototype(fdopen | getservbyport | setlocale, pointer(number, pointer))
extend fact prototype(inet_ntop, pointer(number, pointer, pointer, number))
extend fact prototype(
  asctime | basename | canonicalize_file_name | ctime | dirname | getenv | getgrnam | gethostbyname
  | getmntent | getprotobyname | getpwnam | gmtime | localtime | mkdtemp | mktemp | opendir
  | readdir | readdir64 | secure_getenv | strdup | strdupa | tmpnam | wcsdup,
  pointer(pointer)
)
extend fact prototype(
  getcwd | gethostbyname2 | rawmemchr | realloc | reallocf | strchr | strchrnul | strndup | strrchr
  | wcschr | wcsrchr,
  pointer(pointer, number)
)
extend fact prototype(
  gethostbyaddr | memchr | memrchr | memset | reallocarray | wmemchr | wmemset,
  pointer(pointer, number, number)
)
extend fact prototype(recallocarray, pointer(pointer, number, number, number))
extend fact prototype(mmap | mmap64, pointer(pointer, number, number, number, number, number))
extend fact prototype(fgets | fgets_unlocked | fgetws | fmemopen, pointer(pointer, number, pointer))
extend fact prototype(memmem, pointer(pointer, number, pointer, number))
extend fact prototype(
  asctime_r | ctime_r | dlsym | fopen | fopen64 | getservbyname | gmtime_r | hasmntopt
  | localtime_r | open_memstream | open_wmemstream | popen | realpath | setmntent | stpcpy
  | strcasestr | strcat | strcpy | strpbrk | strsep | strstr | strtok | tempnam | wcpcpy | wcscat
  | wcscpy | wcspbrk | wcsstr,
  pointer(pointer, pointer)
)
extend fact prototype(wcstok, pointer(pointer, pointer, more))
extend fact prototype(
  memcpy | memmove | mempcpy | stpncpy | strncat | strncpy | strnstr | wcpncpy | wcsncat | wcsncpy
  | wmemcpy | wmemmove | wmempcpy,
  pointer(pointer, pointer, number)
)
extend fact prototype(memccpy, pointer(pointer, pointer, number, number))
extend fact prototype(bsearch, pointer(pointer, pointer, number, number, any))
extend fact prototype(freopen | freopen64 | strptime | strtok_r, pointer(pointer, pointer, pointer))
