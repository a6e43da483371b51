// Where counted references come from and go to, for the rules about leaks and frees.

// New references

label starts_counting(#r) =
    (def(#r->$member, 1) where is_count($member))
  | (runs($f(...)) where starts_count($f, $i) and #r + ... == argument($i))

/// Through `$call`, on the edge `$made`, the function comes to own one reference to `#r`.
path acquires_reference(#r, $call, $made) =
  ( (runs($f(...) as $call as #r) where returns_reference($f) or hands_out_reference($f, result)) as $made
  | (runs($f(...) as $call) where hands_out_reference($f, $a) and $a != {result} and #r == after($call, $a)) as $made
  | (runs($f(...) as $call) where reference_into($f, $i) and #out == argument($i)) as $made
    given(#r == *#out)
  | (allocates(#r) & runs($call) | receives(#r, $call, memory)) as $made
    (!((_ where escapes(#r)) | stores(#r) | starts_counting(#r)))* starts_counting(#r)
  ) given(#r > 0) [_ where not is_static(#r)]

label raises_whole(#r) = raises(#part) where #r + ... == #part

// To take a reference to a parameter and return it is a change of that argument's count.
fact hands_out_reference($f, $a) =
  in_function($f) and surely(
    ( acquires_reference(#r, _, $made)
    | raises_whole(#r) [_ where not ($b == origin(#r) and depth($b) == 0 and not starts_at_global($b))]
    ) counts(#r, -3, 1, 1)
    ( (return(#r) where $a == {result}) as $returned
    | (def(*$out, #r) where is_param($out))? (!(may_change(#r) | stores(#r) | return(#r)))* [exit]
      [_ where $a == outlet(#r) and not starts_at_global($a)]
    )
  )

/// `$holder` is the pointer that first holds what the call at `$made` gives.
path is_kept_in($made, $holder) =
    runs($call) as $made expand(_)* (def($holder, $call) where is_pointer($holder))
  | (runs($f(...)) where $out == argument($i) and $out is {&$holder} and is_pointer($holder) and (
          (reference_into($f, $i) and not (reference_into($f, $j) and $j != $i))
       or ((hands_out_reference($f, _) or stores_borrowed($f, $out)) and not passes_another_than($holder)))) as $made

fact passes_another_than($holder) =
  $address == argument(_) and $address is {&$other} and is_pointer($other) and $other != $holder

// Borrowed references

label is_lent(#r, #lender) =
  runs($f(...) as #r) where (lends($f, $i) or lends_result($f, $i)) and #lender == argument($i)

fact lends_result($f, $i) =
  in_function($f) and surely(param(#lender, $i) ... is_lent(#r, #lender) as $lent (!may_change(#r))* return(#r))
  and not ever(hands_out_reference($f, result))

/// `#lender` lends `#r`, or lends what lends it, and `#owner` keeps its count meanwhile.
path is_lent_through(#r, #lender, #owner) =
    is_lent(#r, #lender)
  | is_lent(#part, #lender) (!(may_change(#part) | may_change(#owner)))* is_lent_through(#r, #part, #owner)

/// Through `$call`, the function gets `#r`, but no reference of its own.
path borrows_reference(#r, $call, $lent) =
  ( (runs($f(...) as $call as #r) where returns_borrowed($f) or lends($f, _) or lends_result($f, _)) as $lent
  | (runs($f(...) as $call) where stores_borrowed($f, $out) and $out is {&$variable}) as $lent
    (!(def($variable) | addr($variable) | use($variable)))* use($variable as #r)
  | assigns_singleton(#r, $call) as $lent
  ) given(#r > 0)

// Before version 3.12 of CPython, `None` is counted like any other object.
label assigns_singleton(#r, $name) = def($variable, Py_None as $name as #r) where is_local($variable)

fact stores_borrowed($f, $out) =
     (borrowed_into($f, $i) and $out == argument($i))
  or (borrowed_by_format($f, $letter) and $out == argument($i) and has_letter($f, $i, $letter))

// A drop too few

/// The function has a new reference, and at `$lost` can no longer drop it, or has one to spare.
path loses_new_reference(#r, $call, $made, $lost) =
  acquires_reference(#r, $call, $made) counts(#r, -3, 1, $n)
  ( [_ where $n > 0 and not held(#r)] as $lost
  | (return(#r + ...) where $n > 1) as $lost
  | [exit] [_ where $n > 0 and is_pointer($call) and $a == outlet(#r) and not starts_at_result($a)] as $lost
  )

/// The function takes a reference to an object that others hold. It then loses the pointer, or
/// returns a failure: `$how` says which.
path keeps_taken_reference(#r, $call, $made, $lost, $how) =
  (raises_whole(#r) & runs($call)) as $made given(#r > 0) [_ where not is_static(#r)] counts(#r, -3, 1, $n)
  ( [_ where $n > 0 and not held(#r) and $how == {loses}] as $lost
  | (return($e as #status) where $n > 0 and $how == {fails}
       and (known(#status < 0) or (known(#status == 0) and (is_pointer($e) or $e ~ "^NULL$")))) as $lost
    (!(may_change(#r) | (_ where escapes(#r))))* [exit]
  )

path is_taken_of_borrowed($made) = borrows_reference(#r, _, $lent) (!may_change(#r))* raises(#r) as $made

path is_passed_on_elsewhere($made) = raises_whole(#r) as $made ... (lowers(#r) | stores(#r) | return(#r))

path pays_debt($made) = (lowers(#r) | stores(#r)) (!may_change(#r))* raises(#r) as $made

// A drop too many

/// `#r` is borrowed from `$lender`, or the function gives up the last reference from `$source` at `$last`.
path owns_none(#r, $made, $lender, $source, $last) =
    borrows_reference(#r, $lender, $made) counts(#r, 0, 0, 0)
  | acquires_reference(#r, $source, $made) counts(#r, 0, 1, 1) lowers(#r) & !takes_to_store(#r) as $last
    leaves_count(#r)*

/// The function returns what it only borrows from `$lender`. A file's own helper may use `None` as a
/// mark that its callers test for.
path returns_borrowed_reference(#r, $made, $lender, $return) =
  ( borrows_reference(#r, $lender, $made) (!(may_change(#r) | stores(#r)))* return(#r) as $return
  | (return(Py_None as $lender as #r) as $return as $made where not in_any_macro($return))
  ) [_ where not $lender is {Py_None} or not in_static_function() or is_param({self}) or is_param({args})]

/// Its callers must drop what the function returns: another path gives them a new reference, or it
/// takes its arguments as a method of a Python extension does.
path promises_reference() =
    (runs($f(...) as #r) where returns_reference($f)) (!(may_change(#r) | stores(#r)))* return(#r)
  | call(PyArg_ParseTuple(...)) | call(PyArg_ParseTupleAndKeywords(...))

// `Py_INCREF(Py_None); result = Py_None;`
path is_paid_in_advance($made) = raises(#r) ... (def(_, #r) | return(#r)) as $made

// To replace an item without a drop, as `PyList_SET_ITEM` does, leaves its reference to the caller.
path replaces_item($lent) = runs($f($container, ...)) where steals($f, _) and $lent is {_($container, ...)}

// `PyTuple_SET_ITEM(args, 1, NULL)` takes a stolen reference back.
path takes_back($stolen) =
  (runs($f($container, ...)) where steals($f, _)) as $stolen ... (runs($f($container, ..., 0)) where steals($f, _))

// What is stolen may be paid for just after, as in `PyList_SET_ITEM(list, 0, o); Py_INCREF(o);`.
path is_paid_for($second) = (lowers(#r) & !destroys(#r)) as $second ... raises(#r)

// A use after the last drop

/// The edge drops a reference to `#r` in a way that frees the object if that was the last.
label destroys(#r) =
  runs($f(...)) where #r + ... == argument($i) and (
    drops_reference($f, $i)
    or (changes_count($f, $i, -1) and maybe(may_affect($f, $i, drop) or frees_when_unused($f, $i))))

fact frees_when_unused($f, $i) =
  in_function($f) and ever(def(_->$member, _ - 1) where is_count($member))
  and ever(param(#r, $i) ... frees(#r) as $freed)

/// Others hold the object too, so it outlives the drop at `$dropped`.
path is_shared_before($dropped) =
  ((affects(#r, $how) where $how == {hold} or $how == {steal}) | is_given_shared(#r)) ... destroys(#r) as $dropped

label is_given_shared(#r) = runs($f(...) as #r) where maybe(returns_shared($f))

fact returns_shared($f) =
  in_function($f) and ever(hands_out_reference($f, result))
  and ever((affects(#r, _) | is_given_shared(#r)) ... return(#r))

path is_kept_alive($lent, $use) = is_lent(#r, _) as $lent ... affects(#r, _) ... _ as $use

/// The edge gives `#r` to a function that is known to look at it.
label shows(#r) =
  runs($f(...)) where #r + ... == argument($i) and (
    borrows($f) or returns_reference($f) or lends($f, $i) or ends_loans($f, $i) or takes_reference($f, $i)
    or drops_reference($f, $i) or holds_reference($f, _) or steals($f, _))

label ends_loan(#lender) =
  frees(#lender) | closes(#lender) | (runs($f(...)) where ends_loans($f, $i) and #lender == argument($i))

// Structs that the caller provides

/// Through `$call`, the function sets up its own struct `$holder`, at `#s`, which it must finalize.
path initializes(#s, $call, $holder) =
    (runs($f(...) as $call) where initializer($f, $i) and #s == argument($i) and is_own_struct($i, $holder))
  | (runs($f(...) as $call as #result) where initializer_if_zero($f, $i) and #s == argument($i)
                                         and is_own_struct($i, $holder))
    given(#result == 0)

fact is_own_struct($i, $holder) = $address == argument($i) and $address is {&$holder} and is_local($holder)

// A finalizer lets its argument escape, and a copy of the struct takes over what it holds.
label hands_struct_on(#s) =
    (_ where escapes(#s)) | stores(#s) | ((def(_, $whole) | return($whole)) where known(&$whole == #s))
  // `if (view.obj) PyBuffer_Release(&view);`
  | (assume(($whole._ as $member) == 0) where known(&$whole == #s) and not is_number($member))

/// The edge puts the handle `#r` into a new object, as `Py_BuildValue("i", fd)` does.
label wraps(#r) = runs($f(...)) where returns_reference($f) and #r == argument(_)
