fact returns_void_pointer(kmalloc | kzalloc | kcalloc)

rule allocation-cast {
  match  code { (_ *)($f(...) as $call) } as $cast where returns_void_pointer($f)
  report $cast "`void *` needs no cast"
  fix    $cast "{$call}"
}
