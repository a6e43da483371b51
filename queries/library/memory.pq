// Releasing memory and resources, also inside a callee.

/// The edge frees the memory that `#p` points to.
pub label frees(#p) =
    (runs($f(...)) where deallocator($f, $i) and #p == argument($i))
  | (runs($f(...)) where has_attribute($f, ownership_takes, $i) and #p == argument($i)
                     and not (closer($f, _) or reallocator($f, _)))
  | (runs($f(...) as #r) where reallocator($f, $i) and known(#r != 0) and #p == argument($i))
  | (runs($f(...) as $call) where always_frees($f, $a) and #p == at($call, $a))
  | (runs($f(...) as $call) where leaves_freed($f, $a) and #p == after($call, $a))

/// The edge closes the stream or descriptor `#r`.
pub label closes(#r) =
    (runs($f(...)) where closer($f, $i) and #r == argument($i))
  | (runs($f(...) as $call) where always_closes($f, $a) and #r == at($call, $a))

label frees_origin($a) = frees(#p) where $a == origin(#p)
label closes_origin($a) = closes(#r) where $a == origin(#r)

// A callee that finds nothing to release has done all that it was asked to.
label finds_null($a) = assume(#p == 0) where $a == origin(#p)
label finds_closed($a) = (assume(#r <= 0) | assume(#r < 0) | assume(#r == -1)) where $a == origin(#r)

fact always_frees($f, $a) =
  in_function($f) and ever(surely(frees_origin($a) as $freed))
  and not [entry] (!(frees_origin($a) | finds_null($a)))* [exit]

// A callee that fails may have stored memory through an out-parameter, and freed it again.
fact leaves_freed($f, $a) =
  in_function($f) and ever(surely(frees_outlet($a) as $freed))
  and not [entry] (!frees_outlet($a))* [exit]
  and not frees_outlet($a) ... (def(*$out, _) | call(_(..., $out, ...))) [_ where is_param($out)]

label frees_outlet($a) =
  call($g(*$out as #p)) where deallocator($g, 0) and is_param($out) and $a == outlet(#p) and not _ == origin(#p)

fact always_closes($f, $a) =
  in_function($f) and ever(surely(closes_origin($a) as $closed))
  and not [entry] (!(closes_origin($a) | finds_null($a) | finds_closed($a)))* [exit]

/// The edge shows `#p` to be equal to another pointer, so it may have come back to life.
label equates(#p) = (assume(#p == $other) | assume($other == #p)) where not is_constant($other)

/// The edge gives a descriptor's number, which may have been closed, a new file.
label reopens() = call(dup2(...)) | call(dup3(...))
