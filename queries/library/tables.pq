// What pathq can be told about a function without reading its body. The rows for common libraries
// are in `queries/models`, and a project adds its own:
//
//     extend fact allocator(pool_take | pool_take_zeroed)
//     extend fact deallocator(pool_give, 1)
//
// Arguments count from 0. Your model overrides a body or a macro of the same name, while a shipped
// one yields to the project's own function. A row in any table but `keeps`, `keeps_from`,
// `keeps_contents`, `format_argument`, `dereferences`, `reads`, `uses_descriptor`, `returns_length`,
// `never_fails`, `family` and `acts_as` also makes its function `harmless`.

// Effects

/// A call of `$f` ends the program or the thread, or jumps away.
pub fact never_returns($f)

/// `$f` may return a second time, as `setjmp` does.
pub fact returns_twice($f)

/// `$f` waits for another thread, which may write any memory that is shared.
pub fact waits($f)

/// `$f` keeps no pointer that it is given and writes nothing, but as `keeps`, `fills` and
/// `fills_from` say.
pub fact harmless($f)

/// `$f` writes what argument `$i` points to, unless that is null.
pub fact fills($f, $i)

/// `$f` writes what argument `$i` and all later ones point to.
pub fact fills_from($f, $i)

/// `$f` may hold on to argument `$i` and to all that can be reached from it.
pub fact keeps($f, $i)

/// `$f` may hold on to argument `$i` and all later ones.
pub fact keeps_from($f, $i)

/// `$f` may hold on to what can be reached from argument `$i`, but not to the argument itself.
pub fact keeps_contents($f, $i)

/// `$f` reads or writes through argument `$i`, which must not be null.
pub fact dereferences($f, $i)

/// `$f` reads the memory at argument `$i`, unless the count in argument `$count` is zero.
pub fact reads($f, $i, $count)

/// Where `$condition` is certain, a call of `$f` does what the tables say of `$other`, in place of
/// what they say of `$f`. Of several rows, that with the most tests counts. `$condition` is a `&&` of:
///
/// - a comparison of an argument with a number, as in `arg1 == 0`, or `argument_count == 3`
/// - `arg1 & NAME`: the argument is written as `NAME`, alone or in an `|`
/// - `points_to_struct(arg0, TAG)`
/// - `is_tested`: the call stands in a condition; `is_used`: its result is not dropped
pub fact acts_as($f, $condition, $other)

// Results

/// `$f` returns argument `$i`.
pub fact returns_argument($f, $i)

/// `$f` returns null, or a pointer into argument `$i`.
pub fact returns_within($f, $i)

/// `$f` returns memory that nothing has written yet.
pub fact returns_unwritten($f)

/// `$f` returns memory that is zero throughout.
pub fact returns_zeroed($f)

/// `$f` sets as many bytes at argument 0 as argument `$size` says to zero, if the arguments between
/// those two are zero.
pub fact clears($f, $size)

/// `$f` may return null, and it is a bug not to check. Every `allocator` and `opener` may, unless
/// an `outcome` forbids it.
pub fact may_return_null($f)

/// Null from the `allocator` `$f` is no failure, and need not be checked.
pub fact never_fails($f)

/// When its result is not negative, that is the length of what `$f` printed by its format.
pub fact returns_length($f)

/// One way in which a call of `$f` can end. `$condition` is a `&&` of comparisons of `result`,
/// `arg0`, `arg1`, ... with constants or each other. One row constrains each call, and several
/// fork it. Pointers are signed numbers: a valid one is above 0, and an error pointer is
/// `>= -4095 && < 0`.
///
/// `*arg0` and `arg0[1]` are what memory holds before the call, and `after(*arg0)` what the call
/// stores there. That, or `result`, may be `== within(arg1)`, a pointer into an argument.
/// `keeps(arg0)` says that the call holds on to the argument in this outcome.
pub fact outcome($f, $condition)

// Memory

/// `$f` returns heap memory that the caller must free.
pub fact allocator($f)

/// When its result is not negative, `$f` has stored heap memory through argument `$i`. If an
/// `outcome` of `$f` says what is stored there, the outcomes alone tell when.
pub fact allocator_into($f, $i)

/// `$f` returns memory that lasts until its caller returns.
pub fact stack_allocator($f)

/// When its result is not null, `$f` has freed argument `$i` and returned its replacement.
pub fact reallocator($f, $i)

/// `$f` frees argument `$i`.
pub fact deallocator($f, $i)

// Resources

/// `$f` returns a pointer that the caller must close, or null on failure.
pub fact opener($f)

/// `$f` returns a descriptor that the caller must close, or a negative number on failure.
pub fact descriptor_opener($f)

/// `$f` stores through argument `$i` a pointer that the caller must close, as in `allocator_into`.
pub fact opener_into($f, $i)

/// `$f` stores a descriptor that the caller must close in element `$n` of argument `$i`, in each
/// `outcome` that says so.
pub fact descriptor_opener_into($f, $i, $n)

/// Argument `$i` of `$f` is a descriptor that must be open.
pub fact uses_descriptor($f, $i)

/// `$f` closes argument `$i`.
pub fact closer($f, $i)

/// When its result is not null, `$f` has taken over the descriptor in argument `$i`.
pub fact adopts($f, $i)

// Locks

/// `$f` takes the lock in argument `$i`.
pub fact locker($f, $i)

/// `$f` takes the lock in argument `$i`, which one thread may hold twice.
pub fact shared_locker($f, $i)

/// When it returns zero, `$f` has taken the lock in argument `$i`.
pub fact locker_if_zero($f, $i)

/// When it returns anything but zero, `$f` has taken the lock in argument `$i`.
pub fact locker_if_nonzero($f, $i)

/// `$f` releases the lock in argument `$i`.
pub fact unlocker($f, $i)

// Text from outside the program

/// `$f` returns text from outside.
pub fact input_result($f)

/// `$f` stores text from outside through argument `$i`.
pub fact input_into($f, $i)

/// `$f` stores text from outside through argument `$i` and all later ones.
pub fact input_from($f, $i)

/// `$f` overwrites the text of argument `$to` with that of argument `$from`.
pub fact copies($f, $from, $to)

/// `$f` adds the text of argument `$from` to that of argument `$to`.
pub fact appends($f, $from, $to)

/// `$f` returns a copy of the text of argument `$from`.
pub fact duplicates($f, $from)

/// `$f` prints into argument `$to`, by the format in argument `$format`.
pub fact formats_into($f, $to, $format)

/// Argument `$i` of `$f` is a `printf` format.
pub fact format_argument($f, $i)

/// `$f` has a shell run argument `$i`.
pub fact command_argument($f, $i)

/// `$f` starts a program and passes its own arguments on, so one that follows `"-c"` is a command.
pub fact runs_program($f)

// Numbers from outside the program

/// `$f` returns the number that a text spells, which may well be zero.
pub fact parses_number($f)

// Which function a shipped model means. These are not promised.

/// `$f` belongs to the system, and has the type `$outline`, such as `number(pointer, any, more)`. A
/// call that does not fit is of another function. A definition that fits stands in for the system's.
fact prototype($f, $outline)

/// Many projects use the name `$f` for a function of their own, so no definition is a stand-in.
fact common_name($f)

/// A program with a file at `$path` holds the library that is modelled beside this row.
fact library_header($path)
