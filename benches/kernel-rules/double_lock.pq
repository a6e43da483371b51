label takes($lock) = call($f($lock)) where $f ~ "^(mutex|spin|read|write)_lock$"

/// A lock is taken again with nothing done to it in between.
rule double_lock {
  match  takes(#lock) as $first  (!call(_(..., #lock, ...)))*  takes(#lock) as $second
  report $second "`{#lock}` is already held"
  note   $first "taken here"
}
