fact needs_repository(parse_tree | parse_tree_gently | parse_tree_indirect)

rule name-the-repository {
  match  code { $f($arguments...) } as $call where needs_repository($f)
  report $call "`{$f}` takes the repository for granted"
  fix    $call "repo_{$f}(the_repository, {$arguments})"
}
