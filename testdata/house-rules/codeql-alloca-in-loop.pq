rule alloca-in-loop {
  match  [$here] call(alloca(_)) as $call ... [$here]
  report $call "each round takes more of the stack"
}
