// Any mention counts, be it in a table or under another `#if`.
fact mentioned($name) = code { $name } where $name ~ "^\w+$"

rule unused-static-function {
  match  code { static _ $f(...) { ... } } where not mentioned($f)
  report $f "nothing uses `{$f}`"
}
