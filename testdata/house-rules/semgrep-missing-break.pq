rule missing-break {
  match  (code { $last; case _: as $next } | code { $last; default: as $next }) as $both
         where not $last ~ "(?s)^(break|continue|return|goto)\b|(break|continue);\s*\}$"
               and not $both ~ "(?i)falls?.?thr"
  report $next "the case above falls through"
}
