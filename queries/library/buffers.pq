// A buffer or a vector grows only when it has to, so no one call is sure to allocate. These follow
// the struct `#o` that owns the memory, and its member `$m`.

/// A callee that is given `$x`, which is `#o`, may succeed and leave new memory in it.
path grows($x, #o, $m, $call) =
  ( runs($f(...) as $call as #r)
      where maybe(may_grow($f, $a, $m)) and #o == at($call, $a)
        and #o == argument($i) and $x == argument($i)
  ) given(#r >= 0) ([_ where not returns_member($f)] | given(#r > 0))

// Such as the count of a vector, which is not zero once the vector has grown.
fact returns_member($f) = in_function($f) and return($p->_) where is_param($p)

/// The edge may free the memory in `#o`, take it away, or find it to be null.
label may_empty(#o, $m) =
    def(#o->$m, _) | def(#o.$m, _) | def(*#o, _)
  | ((def($x as #o, _) | def($x, #o)) where not (is_param($x) and is_pointer($x)))
  | def(_, #o->$m) | def(_, #o.$m) | return(#o->$m) | return(#o.$m)
  | (call($f(...) as $call) where #o == argument($i)
       and (not takes_const($f, $i) or (is_pointer($call) and not points_to_const($call))))
  | ((call($f(..., #o->$m as #v, ...)) | call($f(..., #o.$m as #v, ...)))
       where escapes(#v) and #v == argument($i) and not takes_const($f, $i))
  | assume(#o->$m == _)

/// The branch may have found that the local `#o` is empty.
label may_find_empty(#o) =
    assume(#o.$n == _) | assume(#o.$n <= _)
  | ((assume($other != #o.$n) | assume(#o.$n != $other)) where is_pointer($other) and not is_constant($other))
  | assume(_(#o) == _) | assume(_(#o) != _) | assume(_(#o) <= _)

/// A callee returns a struct that holds new memory, and `$owner` is given it.
path takes_over($owner, #o, $m, $call) =
  (runs($f(...) as $call) where returns_owner($f, $m)) def($owner as #o, $call)

fact may_grow($f, $a, $m) =
  in_function($f) and surely(
    ( acquires_memory(#v, _) as $allocated (!(lets_go(#v) | stores(#v)))*
      (def(($x as #o)->$m, #v) where is_param($x) and $a == origin(#o))
      (!(lets_go(#v) | stores(#v) | may_empty(#o, $m)))*
    | grows($x, #o, $m, _) [_ where is_param($x) and $a == origin(#o)] (!may_empty(#o, $m))*
    ) [exit]
  ) and not takes_from_pool(#p) def(_->$m, #p)

fact returns_owner($f, $m) =
  in_function($f) and ever(surely(
    acquires_memory(#v, _) as $allocated (def(($x as #o).$m, #v) where is_local($x))
    (!(lets_go(#v) | may_empty(#o, $m)))* return($x)
  ))
