// Who has to release what.

/// The edge returns new memory `#m`, or null.
pub label allocates(#m) =
  runs($f(...) as #m)
    where allocator($f) or (has_attribute($f, ownership_returns) and not opener($f))

/// The edge returns a new stream or other handle `#r`, or null.
pub label opens(#r) = runs($f(...) as #r) where opener($f)

/// The edge returns a new descriptor `#d`, or a negative number.
label opens_descriptor(#d) = runs($f(...) as #d) where descriptor_opener($f)

/// The edge releases `#v`, or puts it where the function cannot see what becomes of it.
pub label lets_go(#v) = (_ where escapes(#v)) | frees(#v) | closes(#v)

label receives(#v, $call, $kind) =
  runs($f(...) as $call) where hands_out($f, $a, $kind) and #v == after($call, $a)

/// Through `$call`, the function comes to own the memory `#m`.
pub path acquires_memory(#m, $call) =
  ( allocates(#m) & runs($call)
  | receives(#m, $call, memory)
  | (runs($f(...) as $call) where allocator_into($f, $i) and #out == argument($i))
    given(#m == *#out)
  ) given(#m > 0)

path acquires_handle(#r, $call) =
  ( opens(#r) & runs($call)
  | receives(#r, $call, handle)
  | (runs($f(...) as $call) where opener_into($f, $i) and #out == argument($i)) given(#r == *#out)
  ) given(#r != 0)

// Descriptors 0 to 2 are the standard streams, which programs open on purpose and leave open.
path acquires_descriptor(#d, $call) =
  ( opens_descriptor(#d) & runs($call)
  | receives(#d, $call, descriptor)
  | (runs($f(...) as $call) where descriptor_opener_into($f, $i, $n) and #out == argument($i))
    given(#d == *(#out + $n))
  ) given(#d > 2)

/// Through `$call`, the function comes to own the stream, handle or descriptor `#r`.
pub path acquires_resource(#r, $call) = acquires_handle(#r, $call) | acquires_descriptor(#r, $call)

path passes_to_caller(#v, $a) =
  (!lets_go(#v))* [exit] [_ where $a == outlet(#v) and not starts_at_global($a)]

// An allocator that keeps a header before each block returns a pointer past it.
path returns_part(#m, $a) =
  (!(lets_go(#m) | stores(#m)))* (return(#r) where #m + ... == #r and $a == outlet(#r))

// A caller that cannot tell two outcomes apart owns what it gets if, in one, that is nothing to release.
fact hands_out($f, $a, $kind) =
  in_function($f) and (passes_on_new($f, $a, $kind)
    or (ever(passes_on_new($f, $a, $kind)) and surely(
         ($kind == {memory} and allocates(#m) given(#m == 0) passes_to_caller(#m, $a))
      or ($kind == {descriptor} and starts_at_result($a) and (return(#d) where known(#d == 1 || #d == 2)))
    )))

fact passes_on_new($f, $a, $kind) =
  in_function($f) and surely(
       (acquires_memory(#m, _) as $allocated (passes_to_caller(#m, $a) | returns_part(#m, $a))
        and $kind == {memory} and not takes_from_pool(#p) passes_to_caller(#p, $a)
        and not keeps_given_buffer($a))
    or (acquires_handle(#h, _) as $opened passes_to_caller(#h, $a) and $kind == {handle})
    or (acquires_descriptor(#d, _) as $opened passes_to_caller(#d, $a) and $kind == {descriptor})
  )

// `pool ? pool_alloc(pool, n) : malloc(n)`. Where both sides are one outcome, no caller can be told that it owns the result.
path takes_from_pool(#p) =
  ((assume($choice != 0) | assume($choice == 0)) where is_param($choice)) (use(_) | op(_) | addr(_) | deref(_))*
  (runs($g(...) as $call as #p) where has_body($g) and is_pointer($call) and not maybe(hands_out($g, _, memory)))
  given(#p > 0)

// `if (!*out) *out = malloc(n);`, likewise.
path keeps_given_buffer($a) =
  (assume((*$out as #given) != 0) where is_param($out) and $a == origin(#given)) (!def(*$out, _))* [exit]

/// The edge ends the program, which releases everything.
label leaves_main() =
  (return(_) | return())
    where in_function($f) and ($f ~ "^w?main$" or ($f ~ "_main$" and is_param({argv})))

/// The edge stores `#v` elsewhere than in the function's own variables.
label stores(#v) = def($place, #v + ...) where not is_local($place) and not is_param($place)

/// Both places lie in one macro, such as a test's fixture, whose user can mend neither.
fact are_one_macros($one, $other) = in_macro($one, $macro) and in_macro($other, $macro)
