fact calls($f, $g) = code { _ $f(...) { <... $g(...) ...> } }
fact reaches($f, $h) = calls($f, $h) or calls($f, $g) and reaches($g, $h)

rule recursion {
  match  code { $g(...) } as $call and in_function($f) and ($g == $f or reaches($g, $f))
  report $call "this call can come back to `{$f}`"
}
