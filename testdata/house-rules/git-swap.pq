rule swap {
  match  (code { $kept = $a; $a = $b; $b = $kept; } | code { _ $kept = $a; $a = $b; $b = $kept; }) as $three
         where type($a) is {$t} and type($b) is {$t} and type($kept) is {$t}
  report $three "`SWAP` does this"
  fix    $three "SWAP({$a}, {$b});"
}

// What `swap` leaves behind.
rule unused-temporary {
  match  code { { ... _ $kept; as $declaration ... SWAP(...); ... } }
         and not (code { $kept } as $use and not code { _ ($kept as $use); })
  report $declaration "`{$kept}` is not used"
  fix    $declaration ""
}
