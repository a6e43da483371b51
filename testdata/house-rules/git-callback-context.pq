// Each function that is handed to `read_config` gains a parameter, in its prototype too.

fact is_callback($f) = code { read_config($f, ...) }

rule callback-context {
  match  (code { int $f(const char *_, const char *_, void *_ as $last); }
         | code { int $f(const char *_, const char *_, void *_ as $last) { ... } })
         where is_callback($f)
  report $last "`{$f}` is a callback, and needs a context"
  fix before $last "const struct context *context"
}
