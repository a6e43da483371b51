rule hashmap-entry {
  match  code { $entry.hash = $hash; } as $write where type($entry) is {struct hashmap_entry}
  report $write "call `hashmap_entry_init`"
  fix    $write "hashmap_entry_init(&{$entry}, {$hash});"
}

rule hashmap-entry-pointer {
  match  code { $entry->hash = $hash; } as $write
         where type($entry) is {struct hashmap_entry *} and not in_function(hashmap_entry_init)
  report $write "call `hashmap_entry_init`"
  fix    $write "hashmap_entry_init({$entry}, {$hash});"
}
