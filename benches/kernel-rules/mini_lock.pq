label takes($lock) = call($f($lock, ...)) where $f ~ "^(mutex|spin|read|write)_lock(_irq|_irqsave)?$"
label touches($lock) = call(_(..., $lock, ...))

/// One side of a branch returns with a lock held, and the other releases it.
rule mini_lock {
  match  takes($lock) as $taken  (!touches($lock))*  [$fork]
         assume(_)  (!(assume(_) | touches($lock)))*  (return(_) | return()) as $left
         (!touches($lock))*  [exit]
         and [$fork] assume(_) (!touches($lock))* (call($f($lock, ...)) where $f ~ "unlock")
  report $left "this returns with `{$lock}` held"
  note   $taken "taken here"
}
