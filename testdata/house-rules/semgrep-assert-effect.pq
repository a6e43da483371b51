rule effect-in-assert {
  match  code { assert(<... _ = _ as $effect ...>) }
       | code { assert(<... _++ as $effect ...>) } | code { assert(<... ++_ as $effect ...>) }
       | code { assert(<... _-- as $effect ...>) } | code { assert(<... --_ as $effect ...>) }
  report $effect "`{$effect}` does not happen in a build with `NDEBUG`"
}
