// What pathq can be told about a function's buffers, sizes and taint. A project adds rows as it does to
// the tables of `tables.pq`. None of these makes its function `harmless`, or hides its body.

// Bounds. A `$count` is made of `arg0`, `arg1`, ..., numbers, C's operators, `length(arg0)` for the
// length of a string, and `min(a, b)`. Each argument that it names outside `length` is a size.

/// `$f` may write so many bytes at argument `$i`.
pub fact writes_bytes($f, $i, $count)

/// `$f` may read so many bytes at argument `$i`.
pub fact reads_bytes($f, $i, $count)

/// `$f` may write so many elements at argument `$i`, of the type that the argument points to.
pub fact writes_elements($f, $i, $count)

/// `$f` may read so many elements at argument `$i`.
pub fact reads_elements($f, $i, $count)

/// `$f` returns a new block of so many bytes, or null.
pub fact allocates_bytes($f, $count)

/// The result of `$f` is this count.
pub fact returns_exactly($f, $count)

/// The result of `$f` may be this count, and is no more.
pub fact returns_at_most($f, $count)

/// `$f` reads argument `$i` up to its terminator.
pub fact reads_string($f, $i)

/// After `$f`, the string at argument `$place`, or at `result`, has this length.
pub fact leaves_string($f, $place, $count)

/// What `$f` leaves in the stretch that it writes at argument `$i`:
///
/// - `repeated(arg1)` or `repeated(0)`: that element throughout
/// - `copy(arg1)`: the elements at that argument; `padded_copy(arg1)`: zeros after their terminator
/// - `line`: a string from outside; `unterminated`: data with no terminator after it
pub fact leaves($f, $i, $filling)

/// This array member of the struct with this tag has no terminator when it is full.
pub fact unterminated_member($tag, $member)

/// `$f` prints into its buffer however long the text gets.
pub fact prints_unbounded($f)

/// The result of `$f` can be any number from `$low` to `$high`. `$label` says why: `input`, `random`
/// or `failure`.
pub fact may_return($f, $label, $low, $high)

// Taint. A `$place` is the number of an argument, or `result`. It means the number there, the text
// that a pointer there points to, or for `&variable` what the call stores in the variable.

/// `$f` gives its `$place` a taint with this label. Text from outside has the label `input`.
pub fact taint_source($f, $place, $label)

/// Argument `$i` of `$f` is a sink of this kind. The library's are `shell` and `format`.
pub fact taint_sink($f, $i, $kind)

/// After a call of `$f`, its `$place` is harmless to sinks of this kind.
pub fact taint_sanitizer($f, $place, $kind)

/// `$f` adds the taint of argument `$from` to its `$place`.
pub fact taint_step($f, $from, $place)

/// `$f` stores in its later arguments what it finds in the text of argument `$from`, by the `scanf`
/// format in argument `$format`.
pub fact scans($f, $from, $format)

/// `$f` returns the bytes of its argument in some order.
pub fact reorders_bytes($f)

/// `$f` returns zero only for two equal texts, which leaves neither to be chosen.
pub fact compares_text($f)

/// `$f` looks at which characters argument `$i` has. That text is harmless once the result is tested,
/// or if the result is a pointer, where it is null.
pub fact screens_text($f, $i)
