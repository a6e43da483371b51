// The family of what a call makes or releases, also through a thin wrapper.

fact is_of_family($f, $name) =
  family($f, $name)
  or ((has_attribute($f, ownership_returns) or has_attribute($f, ownership_takes, _)) and declared_family($f, $name))

fact is_of_any_family($f, $name) = is_of_family($f, $name) or (c_heap($f) and $name == {free})

fact only_releases($f) = deallocator($f, _) or closer($f, _) or drops_reference($f, _)

/// `$call` of `$maker` gives `#p`, which is of some family other than that of `malloc`.
path makes_in_family(#p, $call, $maker) =
    (runs($maker(...) as $call as #p)
       where (is_of_family($maker, _) and not only_releases($maker) and not is_integer($call))
          or (returns_from_family($maker, $name) and $name != {free}))
  | (runs($maker(...) as $call) where family($maker, _) and (allocator_into($maker, $i) or opener_into($maker, $i))
                                  and #out == argument($i))
    given(#p == *#out)

label makes_on_heap(#p, $call, $maker) =
  runs($maker(...) as $call as #p) where (c_heap($maker) and allocator($maker)) or returns_from_family($maker, free)

// A wrapper is followed only to its first call, which keeps these cheap.
fact returns_from_family($f, $name) =
  in_function($f)
  and surely([entry] (!call(_))*
             (runs($g(...) as #p) where is_of_any_family($g, $name) and not only_releases($g)) as $made
             (!(lets_go(#p) | stores(#p)))* return(#p))
  and not ((call(_ as #other) as $another where $another != $made) ... return(#other))

fact releases_to_family($f, $name) =
  in_function($f)
  and surely(param(#p, _) (!call(_))*
             (runs($g(..., #p, ...)) where is_of_any_family($g, $name) and only_releases($g)) as $released)
  and not (call(_(..., $p, ...)) as $another where is_param($p) and $another != $released)

label releases(#p) = frees(#p) | closes(#p) | (runs($f(...)) where drops_reference($f, $i) and #p == argument($i))

// A function that `malloc(f)` names is the family `f`.
fact share_family($maker, $releaser) =
  (is_of_any_family($maker, $name) or maybe(returns_from_family($maker, $name)))
  and (is_of_any_family($releaser, $name) or maybe(releases_to_family($releaser, $name)) or $releaser == $name)

// A call that only acts as another function has no family under its own name.
fact are_of_other_families($maker, $releaser) =
  (is_of_any_family($maker, _) or maybe(returns_from_family($maker, _)) or returns_reference($maker))
  and (c_heap($releaser) or releases_for_family($releaser)) and not share_family($maker, $releaser)

fact releases_for_family($f) =
  family($f, _) or has_attribute($f, ownership_takes, _) or maybe(releases_to_family($f, _))
