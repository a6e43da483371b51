rule missing-default {
  match  code { switch ($value) _ } as $switch and not code { switch (_) { ... default: ... } } as $switch
  report $value "this `switch` has no `default`"
}
