rule index-past-array {
  match  (op($array[#i]) where type($array) is {_ [$length]} and known(#i >= $length)) as $access
  report $access "`{$array}` has only {$length} elements"
}
