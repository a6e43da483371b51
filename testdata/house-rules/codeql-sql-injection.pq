extend fact taint_sink(sql_run, 1, sql)
extend fact taint_sanitizer(sql_quote, result, sql)

rule sql-injection {
  match  reaches_sink(input, sql, $text, $read) as $use
  report $use about $text "`{$text}` holds text from outside, and is run as SQL"
  note   $read "it comes from outside here"
}
