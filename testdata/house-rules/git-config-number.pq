fact parses_number(git_config_int | git_config_int64 | git_config_ulong | git_config_ssize_t)

rule config-number {
  match  code { $f(_, $value) } where parses_number($f)
  report $value "`{$f}` needs to know where the value comes from"
  fix after $value ", ctx->kvi"
}
