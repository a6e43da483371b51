rule assignment-as-condition {
  match  ( code { if (_ = $value as $test) _ } | code { if (_ = $value as $test) _ else _ }
         | code { while (_ = $value as $test) _ }
         ) where is_constant($value)
  report $test "this assigns; `==` compares"
}
