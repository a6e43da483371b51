rule format-is-no-literal {
  match  (call(printf($format, ...)) | call(fprintf(_, $format, ...)) | call(syslog(_, $format, ...)))
         where not is_string($format)
  report $format "`{$format}` is taken as a format"
}
