fact unsafe(printf | malloc | free | exit)

fact in_handler($f) =
     code { signal(_, $f) } or code { _.sa_handler = $f } or code { .sa_handler = $f }
  or in_function($caller) and in_handler($caller) and call($f(...))

rule unsafe-in-handler {
  match  in_function($f) and in_handler($f) and (call($g(...)) where unsafe($g)) as $call
  report $call "`{$g}` is not safe in a signal handler"
}
