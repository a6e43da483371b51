rule iterator-after-loop {
  match  code { list_for_each_entry($item, ...) _ } as $loop  (!def($item))*
         (deref($item) & !code { list_for_each_entry(...) _ }) as $use
  report $use "after its loop, `{$item}` may point at the list's head"
  note   $loop "the loop"
}
