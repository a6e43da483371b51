// What the shipped rules' `low` clauses ask about a match.

/// After this edge, the function may return to its caller, or make the call `$made` again.
path lives_on($made) = (!leaves_main())* ([exit] | repeats($made))

label repeats($made) = call(_) as $again where $again == $made

/// The edge reads the next option of the command line.
label reads_option() = call($f(...)) where $f ~ "getopt"

/// The edge fails for a null pointer that this path certainly has.
label surely_crashes() = requires(#p) where surely(known(#p == 0))
