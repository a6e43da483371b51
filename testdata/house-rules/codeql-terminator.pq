rule no-room-for-terminator {
  match  call(malloc(strlen(#text)) as #copy) as $made  ...  call(strcpy(#copy, #text)) as $copied
  report $copied "there is no room for the terminator"
  note   $made "allocated here"
}
