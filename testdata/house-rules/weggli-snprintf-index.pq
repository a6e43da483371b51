rule snprintf-result-as-index {
  match  call(snprintf($buffer, $size, ...) as #n)  ...
         (op($buffer[#n]) where not surely(known(#n < $size))) as $index
  report $index "`snprintf` returns the length that it wanted, which may be past the end"
}
