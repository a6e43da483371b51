rule absolute-path-copy {
  match  code { xstrdup(absolute_path($path)) } as $call
  report $call "`absolute_pathdup` does both"
  fix    $call "absolute_pathdup({$path})"
}
