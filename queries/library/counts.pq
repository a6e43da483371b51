// The number of references to an object that the function owns: how each edge changes it, and its
// sum along a path. A callee's change is a fact about each of its outcomes.

// A project's own count is known by the name of its member.
fact is_count($member) =
  $member ~ "(?i)^([a-z]+_)?(n?refs?|ref_?(c|cnt|count)|references|reference_?count|use_?count|holds|holders)$"
  and $member != {ob_refcnt}

/// Argument `$i` of the call just taken stands for `$letter` in its format.
fact has_letter($f, $i, $letter) =
  format_letters($f, $at, $letters) and $format == argument($at)
  and $n == $i - $at - 1 and nth_letter($format, $letters, $n, $letter)

fact may_steal($f, $i) =
  steals($f, $i) or steals_if_zero($f, $i) or steals_if_nonzero($f, $i)
  or (steals_by_format($f, $letter) and _ == argument($i) and format_letters($f, $at, _) and $format == argument($at)
      and (has_letter($f, $i, $letter) or ($i > $at and not is_string($format))))

/// What a call of `$f` may do with argument `$i`: `take`, `drop`, `decrement`, `steal` or `hold`.
/// A new object may hold what it is made from.
label affects(#r, $how) =
    (runs($f(...)) where #r + ... == argument($i) and (
          ((takes_reference($f, $i) or takes_reference_if_nonzero($f, $i)) and $how == {take})
       or (drops_reference($f, $i) and $how == {drop})
       or (may_steal($f, $i) and $how == {steal})
       or ((holds_reference($f, $i) or (returns_reference($f) and $i > 0)) and $how == {hold})
       or maybe(may_affect($f, $i, $how))))
  | (def(#r->$member, _ + 1) where is_count($member) and $how == {take})
  | (def(#r->$member, _ - 1) where is_count($member) and $how == {decrement})

fact may_affect($f, $i, $how) =
  in_function($f) and ever(maybe(concerns_counts())) and param(#r, $i) ... affects(#r, $how) as $counted

// This follows no value, and so rules out most functions at no cost.
label concerns_counts() =
    (runs($f(...)) where takes_reference($f, _) or takes_reference_if_nonzero($f, _) or drops_reference($f, _)
       or steals($f, _) or steals_if_zero($f, _) or steals_if_nonzero($f, _) or holds_reference($f, _)
       or returns_reference($f) or surely(may_affect($f, _, _)))
  | ((def(_->$member, _ + 1) | def(_->$member, _ - 1)) where is_count($member))

// One edge

label may_change(#r) =
    (runs($f(...)) where #r + ... == argument($i) and (
       takes_reference($f, $i) or takes_reference_if_nonzero($f, $i) or drops_reference($f, $i)
       or steals($f, $i) or steals_if_zero($f, $i) or steals_if_nonzero($f, $i) or steals_by_format($f, _)
       or (maybe(may_affect($f, $i, $how)) and $how != {hold})))
  | (def(#r->$member, _) where is_count($member))

label raises(#r) =
    (runs($f(...)) where #r + ... == argument($i) and (takes_reference($f, $i) or changes_count($f, $i, 1)))
  | (runs($f(...) as #result) where takes_reference_if_nonzero($f, $i) and #r + ... == argument($i)
                                and known(#result != 0))
  | (def(#r->$member, _ + 1) where is_count($member))

label lowers(#r) =
    (runs($f(...)) where #r + ... == argument($i) and (
       drops_reference($f, $i) or steals($f, $i) or changes_count($f, $i, -1)
       or (steals_by_format($f, $letter) and has_letter($f, $i, $letter))))
  | (runs($f(...) as #result) where #r == argument($i) and (
       (steals_if_zero($f, $i) and known(#result == 0)) or (steals_if_nonzero($f, $i) and known(#result != 0))))
  | (def(#r->$member, _ - 1) where is_count($member))

/// The edge might have changed the count, and certainly does not.
label keeps_count(#r) =
  runs($f(...) as #result) where #r + ... == argument($i) and (
       changes_count($f, $i, 0)
    or (steals_if_zero($f, $i) and known(#result != 0))
    or ((steals_if_nonzero($f, $i) or takes_reference_if_nonzero($f, $i)) and known(#result == 0))
    or (steals_by_format($f, _) and not may_steal($f, $i)))

label changes(#r, $by) = (raises(#r) where $by == 1) | (lowers(#r) where $by == -1) | (keeps_count(#r) where $by == 0)

// A contract speaks for all the code of its macro.
label in_contract() =
  _ as $edge where in_macro($edge, $macro) and (drops_reference($macro, _) or steals($macro, _))

label leaves_count(#r) = !(may_change(#r) | ((_ where escapes(#r)) | stores(#r)) & !in_contract())

// Along a path

/// The count goes from `$from` to `$to`, and stays at `$floor` or above. It is not followed past 5,
/// which ends the search of an unbalanced loop.
///
/// With a negative floor, a store gives a reference away, and may be paid for just after, as in
/// `s->f = o; Py_INCREF(o);`. As the store may also be of a borrowed pointer, `$to` is then the least
/// that the function owns. With none, no store is passed, and `$to` is exact.
path counts(#r, $floor, $from, $to) =
  leaves_count(#r)*
  ( (() where $to == $from)
  | ( changes(#r, $by) & !(takes_to_store(#r) where $floor == 0)
    | (stores(#r) & !in_contract() where $floor < 0 and $by == -1)
    ) [_ where $next == $from + $by and $next >= $floor and $next <= 5] counts(#r, $floor, $next, $to)
  )

label takes_to_store(#r) =
  runs($f(...)) where maybe(may_affect($f, $i, take)) and #r + ... == argument($i) and escapes(#r)

/// Each way through the outcome changes the caller's count of argument `$i` by `$by`. Once the
/// caller's reference is dropped, what becomes of the object no longer counts.
fact changes_count($f, $i, $by) =
  in_function($f) and ever(may_end_at($f, $i, $by)) and $by != {unknown}
  and not (maybe(may_end_at($f, $i, $other)) and $other != $by)

fact may_end_at($f, $i, $by) =
  in_function($f) and ever(maybe(concerns_counts())) and ever(may_affect($f, $i, $how)) and $how != {hold}
  and param(#r, $i) given(#r > 0) counts(#r, -3, 0, $n)
      ( [exit] [_ where $by == $n]
      | (loses_count(#r) where $n < 0 and $by == $n)
      | ((loses_count(#r) where $n >= 0) | may_change(#r) & !changes(#r, _) where $by == {unknown})
      )

label loses_count(#r) = (_ where escapes(#r)) & !may_change(#r) & !stores(#r) & !in_contract()

/// One loop takes references and another drops them. That both run equally often is not known.
path counts_in_two_loops() =
  raises(#r) as $up (!may_change(#r))* (_ as $up_again where $up_again == $up) ...
  lowers(#r) as $down (!may_change(#r))* (_ as $down_again where $down_again == $down)
