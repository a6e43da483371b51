import "pathq:helpers"

/// A file, socket or other handle is closed twice.
///
/// Closing a stream twice corrupts memory. A descriptor's number may have been given out again
/// since the first `close`, and then the second one closes another file.
///
/// ```c
/// #include <unistd.h>
///
/// void finish(int fd, int failed)
/// {
///     if (failed)
///         close(fd);
///     close(fd); // expect: double-close
/// }
/// ```
///
/// Close it at one place. After a successful `fdopen`, that place is `fclose`.
///
/// ```c
/// #include <unistd.h>
///
/// void finish(int fd)
/// {
///     close(fd);
/// }
/// ```
rule double-close {
  severity error
  cwe 675
  supersedes use-after-free
  match  ( closes(#r) as $first given(#r > 0)
         | (runs($f(...) as #owner) where adopts($f, $i) and #r == argument($i)) given(#owner != 0)
           (!closes(#r))* closes(#owner) as $first
         | (runs($f(...) as #r) where adopts($f, $i) and #taken == argument($i)) given(#r != 0)
           (!closes(#r))* closes(#taken) as $first
         )
         (!(closes(#r) | equates(#r) | reopens()))* closes(#r) as $second
         // An element is most likely another each time that its index is worked out.
         and not (call(_(_[$index])) as $second where not is_constant($index))
         // `close(1); pipe(ends);`: the lowest free number is given out again.
         and not (closes(#n) as $first ... call($open(...)) ... call(_($number)) as $second
                  and is_constant($number) and (descriptor_opener($open) or descriptor_opener_into($open, _, _)))
  report $second about #r "`{#r}` is closed twice"
  note   $first "first closed here"
  low    "a call on the way has a name that says that it does not return"
         if maybe(_ as $first ... seems_fatal() ... _ as $second and not _ as $first (!seems_fatal())* _ as $second)
}
