rule active-count {
  match  code { active_nr } as $name
  report $name "this is a member of `the_index` now"
  fix    $name "the_index.cache_nr"
}

rule read-cache {
  match  code { read_cache($arguments...) } as $call
  report $call "name the repository"
  fix    $call "repo_read_index(the_repository, {$arguments})"
}

rule refresh-cache {
  match  code { refresh_cache($arguments...) } as $call
  report $call "name the index"
  fix    $call "refresh_index(&the_index, {$arguments}, NULL, NULL, NULL)"
}
