// Only a wrapper calls through the table of a hash algorithm.

rule hash-init {
  match  code { $algorithm->init_fn($state); } as $call
         where type($state) is {struct git_hash_ctx *} and not in_function(git_hash_init)
  report $call "call `git_hash_init`"
  fix    $call "git_hash_init({$state}, {$algorithm});"
}

rule hash-update {
  match  code { _->update_fn($state, $rest...); } as $call
         where type($state) is {struct git_hash_ctx *} and not in_function(git_hash_update)
  report $call "call `git_hash_update`"
  fix    $call "git_hash_update({$state}, {$rest});"
}

rule hash-final {
  match  code { _->final_fn($out, $state); } as $call
         where type($state) is {struct git_hash_ctx *} and not in_function(git_hash_final)
  report $call "call `git_hash_final`"
  fix    $call "git_hash_final({$out}, {$state});"
}
