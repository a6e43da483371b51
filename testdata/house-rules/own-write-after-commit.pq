label commits(#t) =
  call(commit(#t)) | (runs($f(...)) as $call where always_commits($f, $a) and #t == at($call, $a))

label commits_origin($a) = commits(#t) where $a == origin(#t)

fact always_commits($f, $a) =
  in_function($f) and commits_origin($a) and not [entry] (!commits_origin($a))* [exit]

rule write-after-commit {
  match  commits(#t) as $done  (!call(begin(#t)))*  call(put(#t, ...)) as $write
  report $write "`{#t}` is already committed"
  note   $done "committed here"
}
