fact rank($e, $n) =
     (type($e) is {char} or type($e) is {signed char} or type($e) is {unsigned char}) and $n == 1
  or (type($e) is {short} or type($e) is {unsigned short}) and $n == 2
  or (type($e) is {int} or type($e) is {unsigned}) and $n == 3
  or (type($e) is {long} or type($e) is {unsigned long} or type($e) is {long long}
      or type($e) is {unsigned long long}) and $n == 4

rule truncation {
  match  (code { $to = $from } | code { _ $to = $from; })
         where rank($to, $narrow) and rank($from, $wide) and $narrow < $wide and not is_constant($from)
  report $from "`{$from}` may not fit in `{$to}`"
}
