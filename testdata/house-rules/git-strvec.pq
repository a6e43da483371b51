rule push-all {
  match  ( code { for (_ $i = 0; $i < $from.nr; $i++) strvec_push($to, $from.v[$i]); }
         | code { for ($i = 0; $i < $from.nr; $i++) strvec_push($to, $from.v[$i]); }
         ) as $loop where type($from) is {struct strvec}
  report $loop "`strvec_pushv` pushes them all"
  fix    $loop "strvec_pushv({$to}, {$from}.v);"
}

rule push-all-of-pointer {
  match  ( code { for (_ $i = 0; $i < $from->nr; $i++) strvec_push($to, $from->v[$i]); }
         | code { for ($i = 0; $i < $from->nr; $i++) strvec_push($to, $from->v[$i]); }
         ) as $loop where type($from) is {struct strvec *}
  report $loop "`strvec_pushv` pushes them all"
  fix    $loop "strvec_pushv({$to}, {$from}->v);"
}
