import "pathq:helpers"

/// A size or a count can be negative.
///
/// As a `size_t` it is then huge, so a copy runs off its buffer and an allocation fails.
///
/// ```c
/// #include <string.h>
/// #include <unistd.h>
///
/// void relay(int from, char *to)
/// {
///     char block[128];
///     ssize_t got = read(from, block, sizeof block);
///     memcpy(to, block, got); // expect: negative-size
/// }
/// ```
///
/// Test for a failure, and hold a signed number from outside to both of its bounds:
///
/// ```c
/// #include <string.h>
/// #include <unistd.h>
///
/// void relay(int from, char *to)
/// {
///     char block[128];
///     ssize_t got = read(from, block, sizeof block);
///     if (got > 0)
///         memcpy(to, block, got);
/// }
/// ```
rule negative-size {
  severity error
  cwe 195
  tags security
  supersedes out-of-bounds
  match  takes_negative($size, $least, $deed, $read, $failed) as $use
  report $use about $size "`{$size}` can be {$least} when {$deed} as a size"
  note   $read "it comes from outside here"
  note   $failed "this gives -1 when it fails"
  low    "it is in a test, which chooses its own input" if in_test() and _ as $read
}
