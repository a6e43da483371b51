extend fact taint_sink(malloc, 0, size)

rule uncontrolled-allocation-size {
  match  reaches_sink(input, size, $size, $read) as $use
  report $use about $size "`{$size}` comes from outside, and sizes an allocation"
  note   $read "it comes from outside here"
}
