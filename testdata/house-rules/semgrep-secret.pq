rule secret-in-source {
  match  (code { _ $name = $text; } | code { _ $name[...] = $text; })
         where $name ~ "(?i)secret|token|passw" and $text ~ "^\"[A-Za-z0-9+/_=-]{20,}\"$"
  report $name "`{$name}` holds what looks like a secret"
}
