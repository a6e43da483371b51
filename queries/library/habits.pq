// What a project does as a rule. Its tests are left out, as they follow other habits.

/// The calls of `$f` whose result is first put to this use: `assume` for a test, `discard` for none,
/// or another kind of `use`, such as `deref`. A cast to `void` is no use.
pub count result_uses($f, $use) of $call =
     (not in_test() and compares($f(...)) as $call and $use == {assume})
  or (not in_test() and drops_result($f, _) as $call and $use == {discard})
  or (not in_test() and def($x, $f(...)) as $call first_used_as($x, $use))

// `time(0) > deadline` is no test for a failure.
label compares($e) =
    assume($e == _) | assume($e != _)
  | ((assume($e < $n) | assume($e <= $n) | assume($e > $n) | assume($e >= $n)) where is_constant($n))
  | return($e == _) | return($e != _) | return($e < _) | return($e >= _)

// `if ((x = f()) < 0)` tests `x` without reading it.
label uses_as($x, $use) = use($x, $use) | (compares($x) where $use == {assume})

// A release needs no test for null, so it shows no habit.
path first_used_as($x, $use) =
  (!(def($x) | uses_as($x, _)))* uses_as($x, $use) !(call($release($x)) where deallocator($release, 0))

label drops_result($f, $call) = discard($f(...) as $call) where not $call is {(void)_}

/// The calls of the function `$f`, by its name.
pub count calls_of($f) of $call = call($f(...)) as $call

/// The calls that give `$f` null as argument `$i`, or a pointer that was last set to null.
pub count nulls_passed($f, $i) of $call =
     (call($f($before..., 0, ...)) where $i == len($before)) as $call
  or ((def($p, 0) where is_pointer($p) and is_local($p)) (!(def($p) | addr($p) | use($p, assume)))*
      (call($f($before..., $p, ...)) where $i == len($before)) as $call)

/// The places that lock a member of this name, in a function that unlocks nothing.
count locks_kept($member) of $call =
  ((call($take(&_->$member)) | expand($take(&_->$member))) where locker($take, 0)) as $call
  and not ((call($give(...)) | expand($give(...))) where unlocker($give, _))

/// Like `result_uses`, for the allocators in one file.
count allocation_uses($file, $use) of $call =
  in_file($file) and (def($x, $f(...)) where allocator($f)) as $call
  first_used_as($x, $use)

/// It is above zero for a file that is a program of its own.
count returns_of_main($file) of $return = in_function(main) and in_file($file) and return(_) as $return

/// The places that go through a member or a global of this name, with `deref`, or find it null, with `assume`.
count pointer_uses($name, $use) of $place =
     ((deref(_->$name) | (deref($name) where is_global($name))) as $place and $use == {deref})
  or (((assume((_->$name as $p) == 0) where is_pointer($p))
       | (assume($name == 0) where is_global($name) and is_pointer($name))) as $place and $use == {assume})

/// The functions `main` that take arguments, outside tests. `$f` is that name.
count programs($f) of $first = not in_test() and in_function(main) and in_function($f) and param(_, 0) as $first
