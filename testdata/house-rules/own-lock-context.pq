// A function needs the lock if it calls one that does, without having taken it.
fact needs_lock(table_insert)
fact needs_lock($f) =
  in_function($f) and [entry] (!call(table_lock()))* (runs($g(...)) where needs_lock($g))

rule lock-not-taken {
  match  in_function($f) and $f ~ "^api_"
         and ([entry] | call(table_unlock())) (!call(table_lock()))* (runs($g(...)) where needs_lock($g)) as $call
  report $call "`{$g}` needs the table's lock"
}
