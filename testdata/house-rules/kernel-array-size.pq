rule array-size {
  match  code { sizeof($array) / sizeof($of) } as $count
         where type($array) is {_ []} and ($of is {$array[_]} or $of is {*$array} or type($array) is {$of []})
  report $count "write `ARRAY_SIZE`"
  fix    $count "ARRAY_SIZE({$array})"
}
