// A commit's lazy members are reached through accessors.

fact may_touch_tree(repo_get_commit_tree | get_commit_tree_in_graph_one | load_tree_for_commit
                    | set_commit_tree | repo_parse_commit_no_graph)

rule commit-tree-oid {
  match  code { &$c->maybe_tree->object.oid } as $oid
  report $oid "the tree may not be loaded yet"
  fix    $oid "get_commit_tree_oid({$c})"
}

rule commit-tree-write {
  match  code { $c->maybe_tree = $tree } as $write and not in_function(set_commit_tree)
  report $write "the tree has a setter"
  fix    $write "set_commit_tree({$c}, {$tree})"
}

rule commit-tree-read {
  match  code { $c->maybe_tree } as $read and in_function($f) and not may_touch_tree($f)
         and not code { (_->maybe_tree as $read) = _ } and not code { &(_ as $read)->object.oid }
  report $read "the tree may not be loaded yet; call `repo_get_commit_tree`"
}

rule commit-generation-write {
  match  code { $c->generation = $value; } as $write where type($c) is {struct commit *}
  report $write "the generation lives in the commit graph"
  fix    $write "commit_graph_data_at({$c})->generation = {$value};"
}

rule commit-generation-read {
  match  code { $c->generation } as $read and type($c) is {struct commit *}
         and not code { (_ as $read) = _ }
  report $read "the generation lives in the commit graph"
  fix    $read "commit_graph_generation({$c})"
}
