fact with_store(ref_exists, refs_ref_exists)
fact with_store(for_each_ref, refs_for_each_ref)
fact with_store(update_ref, refs_update_ref)
fact with_store(create_symref, refs_create_symref)

rule ref-store {
  match  code { $old($arguments...) } as $call where with_store($old, $new)
  report $call "`{$new}` takes the store"
  fix    $call "{$new}(get_main_ref_store(the_repository), {$arguments})"
}
