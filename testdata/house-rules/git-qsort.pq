rule sort-macro {
  match  code { qsort($base, $n, sizeof($of), $compare); } as $call
         where $of is {*$base} or $of is {$base[0]} or type($base) is {$of *}
  report $call "`QSORT` works out the size"
  fix    $call "QSORT({$base}, {$n}, {$compare});"
}

rule needless-sort-guard {
  match  code { if ($test) QSORT(_, $n, _); as $sort } as $guard
         where $test == $n or $test is {$n > 0} or $test is {$n > 1}
  report $guard "`QSORT` makes this test"
  fix    $guard "{$sort}"
}
