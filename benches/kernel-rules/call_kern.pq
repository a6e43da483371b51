label enters_atomic =
  call($f(...)) where $f ~ "^(spin_(try)?lock|(spin|read|write)_lock_irq(save)?|local_irq_disable)$"
label leaves_atomic = call($f(...)) where $f ~ "^(spin|read|write)_unlock|^local_irq_enable$"
label may_sleep = call(_(..., <... GFP_KERNEL ...>, ...))

fact allocates_sleeping($f) = in_function($f) and [entry] (!leaves_atomic)* may_sleep

/// A function that allocates with `GFP_KERNEL` is called where it must not sleep.
rule call_kern {
  match  enters_atomic as $locked  (!leaves_atomic)*
         (runs($f(...)) where allocates_sleeping($f)) as $call
  report $call "`{$f}` allocates with `GFP_KERNEL`, and may sleep"
  note   $locked "it must not from here on"
}
