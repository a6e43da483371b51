// Contracts: who owns what, before and after a call. They are tables like those of `tables.pq`.
//
//     extend fact returns_reference(node_find)
//     extend fact drops_reference(node_put, 0)
//
// A function with a contract only borrows its other arguments. The address of a member, as in
// `kref_put(&job->count, …)`, stands for the object around it.

// References that a call gives

/// `$f` returns a new reference, which the caller must drop, or null.
pub fact returns_reference($f)

/// `$f` stores a new reference through argument `$i`, when `allocator_into` would store memory.
pub fact reference_into($f, $i)

/// `$f` returns a borrowed reference, which the caller must not drop.
pub fact returns_borrowed($f)

/// `$f` stores a borrowed reference through argument `$i`.
pub fact borrowed_into($f, $i)

/// `$f` returns a borrowed reference or a buffer that lives only as long as argument `$i`.
pub fact lends($f, $i)

/// What argument `$i` has lent is gone after a call of `$f`.
pub fact ends_loans($f, $i)

// References that a call is given

/// `$f` uses the objects that it is given, and changes no count.
pub fact borrows($f)

/// `$f` sets the count of argument `$i`, which is new memory, to one.
pub fact starts_count($f, $i)

/// `$f` takes one more reference to argument `$i`, for the caller.
pub fact takes_reference($f, $i)

/// `$f` does so only when it returns anything but zero.
pub fact takes_reference_if_nonzero($f, $i)

/// `$f` drops one of the caller's references to argument `$i`. The last one frees the object.
pub fact drops_reference($f, $i)

/// `$f` takes a reference to argument `$i` for itself, so the object may outlive the caller's.
pub fact holds_reference($f, $i)

/// `$f` takes over one of the caller's references to argument `$i`, even if it fails.
pub fact steals($f, $i)

/// `$f` does so only when it returns zero.
pub fact steals_if_zero($f, $i)

/// `$f` does so only when it returns anything but zero.
pub fact steals_if_nonzero($f, $i)

// Formats, such as that of `Py_BuildValue`

/// Argument `$i` of `$f` is a format, in which each of the `$letters` stands for one more argument.
pub fact format_letters($f, $i, $letters)

/// `$f` steals an argument whose letter is `$letter`.
pub fact steals_by_format($f, $letter)

/// `$f` stores a borrowed reference through an argument whose letter is `$letter`.
pub fact borrowed_by_format($f, $letter)

// Structs that the caller provides

/// `$f` sets up the struct at argument `$i`, which must then be given to a `finalizer`.
pub fact initializer($f, $i)

/// `$f` does so only when it returns zero.
pub fact initializer_if_zero($f, $i)

/// `$f` releases what the struct at argument `$i` holds, but not the struct.
pub fact finalizer($f, $i)

// Families

/// `$f` makes or releases things of the family `$name`, and only its members may release those.
/// The family of `malloc` is `free`.
pub fact family($f, $name)

/// The family `free`. It is a table of its own so that code with no other family is not searched.
fact c_heap($f)
