import "pathq:helpers"

/// A file, socket or other handle is not closed on some path.
///
/// A process may have only so many open at once, so after enough leaks every further `open` fails.
/// Data that was written to a leaked stream may never reach its file. A struct that a contract
/// says must be finalized, such as a `Py_buffer`, counts as a handle.
///
/// ```c
/// #include <stdio.h>
///
/// int stamp(const char *path)
/// {
///     FILE *out = fopen(path, "w"); // expect: resource-leak
///     if (!out || fputs("ok\n", out) < 0)
///         return -1;
///     return fclose(out);
/// }
/// ```
///
/// Close it on every way out:
///
/// ```c
/// #include <stdio.h>
///
/// int stamp(const char *path)
/// {
///     FILE *out = fopen(path, "w");
///     if (!out)
///         return -1;
///     int failed = fputs("ok\n", out) < 0;
///     return fclose(out) || failed ? -1 : 0;
/// }
/// ```
rule resource-leak {
  severity warning
  cwe 775
  match  acquires_resource(#r, $call) as $opened
         (!(lets_go(#r) | wraps(#r) | leaves_main() | assume(#r == _) | (discard(#r) where known(#r > 2))))*
         [_ where not held(#r)] as $lost
         and not are_one_macros($opened, $lost)
         // A descriptor that is compared with 0, 1 or 2 is opened to be that standard stream.
         and not opens_descriptor(_) as $opened (assume($call != $n) where $n >= 0 and $n <= 2)
         // The null device is opened to fill the place of a standard stream that is closed.
         and not ($call is {_(..., $name, ...)}
                  and (null_device($name) or def($name, $device) and null_device($device)))
         and not ($call is {dup($copied)} and def($copied, _($path, ...)) and null_device($path))
      or initializes(#r, $call, $holder) as $opened (!(hands_struct_on(#r) | leaves_main()))* [exit] as $lost
  report $opened about $call
            "`{$holder}`, which `{$call}` sets up, is not finalized on every path"
         or "what `{$call}` opens is not closed on every path"
  note   $lost "the last handle to it is lost here"
  low    "it is in a test" if in_test()
  low    "it is lost once, and the program then ends"
         if not initializes(#s, $call, _)
            and not (acquires_resource(#r, $call) as $opened (!(lets_go(#r) | leaves_main()))*
                     [_ where not held(#r)] lives_on($opened))
  low    "it is lost while the command line is read"
         if reads_option() as $option ... call($call) and call($call) ... _ as $option
}

fact null_device($name) = $name is {"/dev/null"} or $name is {_PATH_DEVNULL}
