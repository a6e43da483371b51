// Releasing memory and resources, also inside a callee.

/// The edge frees the memory that `#p` points to.
pub label frees(#p) =
    frees_itself(#p)
  | (runs($f(...) as $call) where surely(always_passes($f, $callback, $a)) and $g == argument($callback)
                              and (deallocator($g, 0) or is_destructor($g)) and #p == at($call, $a))

/// The same, but not through a function that the callee is given.
label frees_itself(#p) =
    (runs($f(...)) where deallocator($f, $i) and #p == argument($i))
  | (runs($f(...)) where has_attribute($f, ownership_takes, $i) and #p == argument($i)
                     and not (closer($f, _) or reallocator($f, _)))
  | (runs($f(...) as #r) where reallocator($f, $i) and known(#r != 0) and #p == argument($i))
  | (runs($f(...) as $call) where always_frees($f, $a) and #p == at($call, $a))
  | (runs($f(...) as $call) where leaves_freed($f, $a) and #p == after($call, $a))

/// The edge calls a destructor that has some way out, of which the caller cannot know.
label likely_frees(#p) =
  runs($f(...) as $call) where maybe(may_free($f, $a)) and #p == at($call, $a)

/// The edge frees `#p` twice, as two arguments of one call.
label frees_twice(#p) =
  runs($f(...) as $call) where always_frees($f, $a) and always_frees($f, $b) and $a != $b
                           and depth($a) == 0 and depth($b) == 0
                           and #p == at($call, $a) and #p == at($call, $b)

/// The edge closes the stream or descriptor `#r`.
pub label closes(#r) =
    (runs($f(...)) where closer($f, $i) and #r == argument($i))
  | (runs($f(...) as $call) where always_closes($f, $a) and #r == at($call, $a))

// An allocator that keeps a header before each block frees a pointer that is made from its argument.
label frees_origin($a) = frees_itself(#q) where (#p == #q or #p + ... == #q) and $a == origin(#p)

// A path to this edge may have passed a merge of states, but what the edge does is not in doubt.
label plainly_frees_origin($a) =
  ( (runs($f(...)) where surely(deallocator($f, $i)) and #q == argument($i))
  | (runs($f(...) as $call) where surely(always_frees($f, $b)) and #q == at($call, $b))
  ) where #p + ... == #q and surely($a == origin(#p)) and not is_pointer($f)

label closes_origin($a) = closes(#r) where $a == origin(#r)

// A callee that finds nothing to release has done all that it was asked to.
label finds_null($a) = assume(#p == 0) where $a == origin(#p)
label finds_closed($a) = (assume(#r <= 0) | assume(#r < 0) | assume(#r == -1)) where $a == origin(#r)

fact always_frees($f, $a) =
  in_function($f)
  and ever(surely(frees_origin($a) as $freed) or maybe(plainly_frees_origin($a) as $freed))
  and not [entry] (!(frees_origin($a) | finds_null($a)))* [exit]

// A callee that fails may have stored memory through an out-parameter, and freed it again.
fact leaves_freed($f, $a) =
  in_function($f) and ever(surely(frees_outlet($a) as $freed))
  and not [entry] (!frees_outlet($a))* [exit]
  and not frees_outlet($a) ... (def(*$out, _) | call(_(..., $out, ...))) [_ where is_param($out)]

label frees_outlet($a) =
  call(_(..., *$out as #p, ...)) & frees_itself(#p)
    where is_param($out) and $a == outlet(#p) and not _ == origin(#p)

fact always_passes($f, $callback, $a) =
  in_function($f)
  and surely((param($pointer, $callback) where is_pointer($pointer) and not points_to_struct($pointer)
                                           and not points_to_char($pointer))
             (!assume(_) | finds_some())* passes_to($pointer, $a) as $handed_over)
  and not [entry] (!(passes_to($pointer, $a) | finds_null($a)))* [exit]

label finds_some() = assume(_ != 0)

label passes_to($pointer, $a) = call($pointer(#p)) where is_param($pointer) and $a == origin(#p)

fact is_destructor($f) =
  in_function($f) and always_frees($f, $a) and depth($a) == 0
  and not ever([entry] (!(frees_origin($a) | finds_null($a)))* [exit])

// What is freed when a count runs out, the caller may well hold another reference to.
fact may_free($f, $a) =
  in_function($f)
  and ( (maybe(plainly_frees_origin($a) as $freed)
         and not ever(maybe((counts_down($n) and assume(<... $n ...>))
                        or names_count() or asks_object($a) (!plainly_frees_origin($a))* [exit])))
     or (surely(likely_frees_origin($a) as $freed)
         and not ever([entry] (!(likely_frees_origin($a) | finds_null($a)))* [exit])) )
  and depth($a) == 0 and not starts_at_global($a)
  // A function that returns a pointer has most likely moved the block.
  and not ever(maybe(return($moved) where is_pointer($moved)))

label likely_frees_origin($a) = likely_frees(#p) where $a == origin(#p)

label counts_down($n) = def($n, $n - _) where $n is {<... _->_ ...>}

// The count is atomic, or a callee keeps it.
label asks_object($a) =
  (assume(_(#p) == 0) | assume(_(#p) != 0) | assume(<... _(&<... #p->_ ...>, ...) ...>))
    where surely($a == origin(#p))

// It may have been counted down before the call.
label names_count() =
  (use(_->$m) | addr(_->$m) | use(_.$m) | addr(_.$m)) where $m ~ "(?i)(^|_)[kn]?ref(s|c|_|erence|$)|^(users|usage)$"

fact always_closes($f, $a) =
  in_function($f) and ever(surely(closes_origin($a) as $closed))
  and not [entry] (!(closes_origin($a) | finds_null($a) | finds_closed($a)))* [exit]

/// The edge shows `#p` to be equal to another pointer, so it may have come back to life.
label equates(#p) = (assume(#p == $other) | assume($other == #p)) where not is_constant($other)

/// The edge gives a descriptor's number, which may have been closed, a new file.
label reopens() = call(dup2(...)) | call(dup3(...))
