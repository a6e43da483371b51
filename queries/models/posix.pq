// POSIX files and processes, with the common additions of Linux, the BSDs and Microsoft's runtime.
//
// Calls such as `sleep` and `poll` have no model: a signal handler may change a global meanwhile.

// Descriptors

extend fact descriptor_opener(
  open | open64 | openat | openat64 | creat | creat64 | _open | _wopen | _creat | dup | _dup
  | mkstemp | mkstemp64 | mkstemps | mkostemp | mkostemps | shm_open | memfd_create | posix_openpt
  | epoll_create | epoll_create1 | eventfd | timerfd_create | inotify_init | inotify_init1 | kqueue
)
extend fact outcome(
  open | open64 | openat | openat64 | creat | creat64 | _open | _wopen | _creat | dup | _dup
  | mkstemp | mkstemp64 | mkstemps | mkostemp | mkostemps | shm_open | memfd_create | posix_openpt
  | epoll_create | epoll_create1 | eventfd | timerfd_create | inotify_init | inotify_init1 | kqueue,
  result >= -1
)
extend fact fills(mkstemp | mkstemp64 | mkstemps | mkostemp | mkostemps, 0)
extend fact dereferences(mkstemp | mkstemp64 | mkstemps | mkostemp | mkostemps, 0)
extend fact closer(close | _close, 0)
extend fact descriptor_opener(
  pidfd_open | pidfd_getfd | fanotify_init | userfaultfd | open_by_handle_at | openat2 | getpt
  | kqueue1 | kqueuex
)
extend fact outcome(
  pidfd_open | pidfd_getfd | fanotify_init | userfaultfd | open_by_handle_at | openat2 | getpt
  | kqueue1 | kqueuex,
  result >= -1
)
extend fact fills(open_by_handle_at, 1)
extend fact outcome(signalfd, result >= -1)
extend fact acts_as(signalfd, arg0 == -1, eventfd)
extend fact acts_as(fcntl, arg1 & F_DUPFD | arg1 & F_DUPFD_CLOEXEC, dup)

// A failure leaves the array as it was, which is taken to be -1.
extend fact descriptor_opener_into(pipe | pipe2 | _pipe, 0, 0 | 1)
extend fact fills(pipe | pipe2 | _pipe, 0)
extend fact outcome(pipe | pipe2 | _pipe, result == 0 && after(arg0[0]) >= 0 && after(arg0[1]) >= 0)
extend fact outcome(
  pipe | pipe2 | _pipe,
  result == -1 && after(arg0[0]) == -1 && after(arg0[1]) == -1
)
extend fact descriptor_opener_into(openpty, 0 | 1, 0)
extend fact fills(openpty, 0 | 1 | 2)
extend fact outcome(openpty, result == 0 && after(*arg0) >= 0 && after(*arg1) >= 0)
extend fact outcome(openpty, result == -1 && after(*arg0) == -1 && after(*arg1) == -1)
extend fact descriptor_opener_into(_sopen_s | _wsopen_s, 0, 0)
extend fact outcome(_sopen_s | _wsopen_s, result == 0 && after(*arg0) >= 0)
extend fact outcome(_sopen_s | _wsopen_s, result > 0 && after(*arg0) == -1)

extend fact harmless(dup2 | dup3 | _dup2)

// Closing the descriptor would drop its lock, so it is often meant to stay open.
extend fact outcome(lockf | flock, result == 0 && keeps(arg0))
extend fact outcome(lockf | flock, result == -1)
extend fact acts_as(
  fcntl,
  arg1 & F_SETLK | arg1 & F_SETLKW | arg1 & F_OFD_SETLK | arg1 & F_OFD_SETLKW, lockf
)
extend fact acts_as(flock, arg1 & LOCK_UN, fsync)
extend fact acts_as(lockf, arg1 & F_ULOCK | arg1 & F_TEST, fsync)

extend fact input_into(read | _read | pread | pread64, 1)
extend fact fills(read | _read | pread | pread64, 1)
extend fact outcome(
  read | _read | pread | pread64 | write | _write | pwrite | pwrite64 | readv | preadv | writev
  | pwritev | lseek | lseek64 | _lseek | _lseeki64,
  result >= -1
)

// The bytes may be a pointer, which the reader then owns.
extend fact keeps_contents(write | _write | writev, 1)
extend fact reads(write | _write | pwrite | pwrite64, 1, 2)

// They write through pointers that their argument holds.
extend fact keeps(readv | preadv, 1)
extend fact keeps(ioctl, 2)
extend fact fills_from(ioctl, 2)
extend fact outcome(ioctl, result >= -1)

extend fact fills_from(fcntl, 2)
extend fact fills_from(sendfile, 2)
extend fact harmless(
  fsync | fdatasync | ftruncate | ftruncate64 | fchmod | fchown | fchdir | futimens | isatty
  | _isatty | _setmode | posix_fadvise | posix_fallocate | fpathconf | ttyname | tcsetattr
  | tcflush | tcdrain | grantpt | unlockpt | ptsname | inotify_add_watch | inotify_rm_watch
)
extend fact harmless(
  syncfs | setns | fallocate | sync_file_range | readahead | fsetxattr | fremovexattr | tcsendbreak
  | tcflow | tcgetpgrp | tcsetpgrp | futimes | eventfd_write
)
extend fact fills(
  tcgetattr | flistxattr | eventfd_read | timerfd_gettime | ttyname_r | ptsname_r,
  1
)
extend fact outcome(
  fsync | fdatasync | syncfs | ftruncate | ftruncate64 | fallocate | fchmod | fchown | fchdir
  | futimens | setns | tcgetattr | tcsetattr,
  result >= -1 && result <= 0
)
extend fact fills(fgetxattr, 2)
extend fact fills(timerfd_settime, 3)
extend fact fills(copy_file_range | splice, 1 | 3)
extend fact fills(cfmakeraw | cfsetispeed | cfsetospeed, 0)
extend fact uses_descriptor(
  read | _read | pread | pread64 | readv | preadv | write | _write | pwrite | pwrite64 | writev
  | pwritev | lseek | lseek64 | fstat | fstat64 | fstatfs | fstatvfs | fsync | fdatasync | syncfs
  | ftruncate | ftruncate64 | fchmod | fchown | fchdir | futimens | flock | lockf | ioctl | dup
  | dup2 | dup3 | setns | fallocate | posix_fallocate | tcgetattr | tcsetattr | fdopendir | openat
  | fstatat | unlinkat,
  0
)

// Files and folders

extend fact fills(
  stat | stat64 | fstat | fstat64 | lstat | lstat64 | statfs | statvfs | fstatfs | fstatvfs | _stat
  | _stat64 | _stati64 | _fstat | _fstat64 | _fstati64 | _wstat | _wstat64 | _wstati64,
  1
)
extend fact outcome(
  stat | stat64 | fstat | fstat64 | lstat | lstat64 | statfs | statvfs | fstatfs | fstatvfs | _stat
  | _stat64 | _stati64 | _fstat | _fstat64 | _fstati64 | _wstat | _wstat64 | _wstati64,
  result >= -1 && result <= 0
)
extend fact fills(fstatat | fstatat64, 2)
extend fact harmless(
  access | faccessat | chdir | chmod | fchmodat | chown | lchown | fchownat | chroot | mkdir
  | mkdirat | mkfifo | mknod | rmdir | linkat | symlink | symlinkat | unlink | unlinkat | renameat
  | utime | utimes | utimensat | umask | pathconf | shm_unlink | _access | _chdir | _chmod | _mkdir
  | _rmdir | _unlink | _waccess | _wchdir | _wchmod | _wmkdir | _wrmdir | _wunlink
)
extend fact outcome(
  access | faccessat | chdir | chmod | fchmodat | chown | lchown | fchownat | chroot | fstatat
  | fstatat64 | mkdir | mkdirat | mkfifo | mknod | rmdir | linkat | symlink | symlinkat | unlink
  | unlinkat | renameat | utime | utimes | utimensat,
  result >= -1 && result <= 0
)
extend fact fills(readlink, 1)
extend fact outcome(readlink, result >= -1)
extend fact fills(readlinkat, 2)
extend fact outcome(readlinkat, result >= -1)
extend fact fills(mkdtemp | mktemp, 0)
extend fact returns_within(mkdtemp | mktemp, 0)

// With no buffer they allocate one.
extend fact acts_as(
  getcwd | _getcwd | _wgetcwd | _fullpath | _wfullpath,
  arg0 == 0, get_current_dir_name
)
extend fact acts_as(realpath, arg1 == 0, canonicalize_file_name)
extend fact may_return_null(getcwd | _getcwd | _wgetcwd | realpath)
extend fact fills(getcwd | _getcwd | _wgetcwd, 0)
extend fact outcome(getcwd | _getcwd | _wgetcwd, result == 0)
extend fact outcome(getcwd | _getcwd | _wgetcwd, arg0 != 0 && result == arg0)
extend fact outcome(getcwd | _getcwd | _wgetcwd, arg0 == 0 && result != 0)
extend fact fills(realpath, 1)
extend fact outcome(realpath, result == 0)
extend fact outcome(realpath, arg1 != 0 && result == arg1)
extend fact outcome(realpath, arg1 == 0 && result != 0)
extend fact allocator(get_current_dir_name | canonicalize_file_name)

extend fact opener(opendir | fdopendir)
extend fact dereferences(opendir, 0)
extend fact adopts(fdopendir, 0)
extend fact outcome(fdopendir, result == 0)
extend fact outcome(fdopendir, result != 0)
extend fact closer(closedir, 0)
extend fact harmless(closedir | readdir | readdir64 | rewinddir | seekdir | telldir | dirfd)
extend fact dereferences(closedir | readdir | readdir64 | rewinddir | seekdir | telldir | dirfd, 0)
extend fact fills(readdir_r, 1 | 2)
extend fact allocator_into(scandir | scandir64, 1)
extend fact fills(scandir | scandir64, 1)
extend fact outcome(scandir | scandir64, result > 0 && after(*arg1) > 0)
extend fact outcome(scandir | scandir64, result >= -1 && result <= 0 && after(*arg1) == 0)
extend fact allocator_into(scandirat, 2)
extend fact outcome(scandirat, result > 0 && after(*arg2) > 0)
extend fact outcome(scandirat, result >= -1 && result <= 0 && after(*arg2) == 0)
extend fact fills(glob, 3)
extend fact fills(globfree, 0)

extend fact opener(setmntent)
extend fact closer(endmntent, 0)
extend fact harmless(getmntent | hasmntopt)
extend fact dereferences(getmntent, 0)

extend fact harmless(fnmatch)
extend fact dereferences(fnmatch, 0 | 1)

// Memory maps

// Maps are often meant to stay, so `mmap` opens nothing.
extend fact closer(munmap, 0)
extend fact harmless(mmap | mmap64 | mprotect | msync | madvise | mlock | munlock)

// Processes

extend fact runs_program(
  execl | execlp | execle | _execl | _execlp | _execle | _wexecl | _wexeclp | _wexecle
)
extend fact outcome(
  execl | execlp | execle | _execl | _execlp | _execle | _wexecl | _wexeclp | _wexecle,
  result == -1
)
extend fact runs_program(_spawnl | _spawnlp | _spawnle | _wspawnl | _wspawnlp | _wspawnle)
extend fact outcome(execv | execvp | execve | execvpe | fexecve, result == -1)
extend fact outcome(fork, result >= -1)
extend fact fills(waitpid | getrlimit, 1)
extend fact outcome(getpid | getpagesize, result > 0)
extend fact harmless(
  getppid | getpgrp | getuid | geteuid | getgid | getegid | setuid | seteuid | setgid | setegid
  | setsid | setpgid | setrlimit | sysconf | alarm
)
extend fact fills(uname | gethostname | getlogin_r | getrandom | getentropy | arc4random_buf, 0)
extend fact harmless(setenv | unsetenv | _putenv | _putenv_s)
extend fact dereferences(setenv | unsetenv | _putenv | _putenv_s, 0)
extend fact harmless(putenv | openlog)
extend fact keeps(putenv | openlog, 0)
extend fact may_return_null(getpwnam | getpwuid | getgrnam | getgrgid)
extend fact fills(getpwnam_r | getpwuid_r | getgrnam_r | getgrgid_r, 1 | 2 | 4)
extend fact keeps(getpwnam_r | getpwuid_r | getgrnam_r | getgrgid_r, 2)

extend fact fills(sigemptyset | sigfillset | sigaddset | sigdelset, 0)
extend fact harmless(sigismember | signal)
extend fact fills(sigaction | sigprocmask | pthread_sigmask, 2)

// Libraries are often meant to stay loaded, so `dlopen` is no `opener`.
extend fact harmless(dlsym | dlerror)

// Messages

extend fact common_name(
  err | errx | errc | verr | verrx | verrc | warn | warnx | warnc | vwarn | vwarnx | vwarnc | error
  | error_at_line
)
extend fact never_returns(err | errx | errc | verr | verrx | verrc)
extend fact harmless(warn | warnx | warnc | vwarn | vwarnx | vwarnc | syslog | vsyslog | closelog)
extend fact format_argument(warn | warnx | vwarn | vwarnx, 0)
extend fact format_argument(err | errx | verr | verrx | warnc | vwarnc | syslog | vsyslog, 1)
extend fact format_argument(errc | verrc | error, 2)

// They return only when their status is zero.
extend fact outcome(error | error_at_line, arg0 == 0)
extend fact format_argument(error_at_line, 4)

// Time

extend fact fills(gettimeofday, 0 | 1)
extend fact fills(clock_gettime | clock_getres, 1)
extend fact fills(localtime_r | gmtime_r | ctime_r | asctime_r, 1)
extend fact dereferences(localtime_r | gmtime_r | ctime_r | asctime_r, 0 | 1)
extend fact returns_within(localtime_r | gmtime_r | ctime_r | asctime_r, 1)
extend fact fills(strptime, 2)
extend fact dereferences(strptime, 0 | 1 | 2)
extend fact returns_within(strptime, 0)

// Regular expressions

extend fact fills(regcomp | regfree, 0)
extend fact fills(regexec, 3)
extend fact fills(regerror, 2)
extend fact dereferences(regcomp | regexec, 0 | 1)

// Character sets

// It fails with `(iconv_t)-1`.
extend fact descriptor_opener(iconv_open)
extend fact outcome(iconv_open, result >= -1 && result != 0)
extend fact closer(iconv_close, 0)
extend fact fills(iconv, 1 | 2 | 4)
extend fact keeps(iconv, 3)
extend fact uses_descriptor(iconv, 0)
