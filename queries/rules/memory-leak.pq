import "pathq:helpers"

/// Memory is not freed on some path.
///
/// The last pointer to a block is overwritten or goes out of scope, so the block can never be
/// freed. A program that runs for long then grows until it fails. The usual cause is an early
/// return on an error path.
///
/// A pointer that is returned, stored where others can reach it, or given to a function that may
/// keep it, is not lost. A buffer that callees grow in a local struct is lost if the struct is
/// never handed to a function that may release it. An object with a reference count is lost if the
/// function drops fewer references than it takes.
///
/// ```c
/// #include <stdlib.h>
///
/// int count(int n)
/// {
///     int *slots = calloc(8, sizeof *slots); // expect: memory-leak
///     if (!slots || n < 0)
///         return -1;
///     free(slots);
///     return 0;
/// }
/// ```
///
/// Free it on every way out, or check before you allocate:
///
/// ```c
/// #include <stdlib.h>
///
/// int count(int n)
/// {
///     if (n < 0)
///         return -1;
///     int *slots = calloc(8, sizeof *slots);
///     if (!slots)
///         return -1;
///     free(slots);
///     return 0;
/// }
/// ```
rule memory-leak {
  severity warning
  cwe 401
  match  ( acquires_memory(#m, $call) as $made holds_on_to(#m, $made) [_ where not held(#m)] as $lost
           and not are_one_macros($made, $lost) )
      or ( comes_to_own($owner, #o, $member, $call) as $made keeps_all($owner, #o, $member)
           end($owner) as $ended
           // A callee that is offered a buffer needs none of its own.
           and not (def($owner.$member, $offered) where is_local($offered) or is_param($offered)) )
      // Which elements a loop fills is not known, so any way past a release of one may release all.
      or ( acquires_memory(#m, $call) as $made (!(lets_go(#m) | stores(#m)))* def($table[$index], #m)
           (!hands_on($table))* frees_table($table) as $lost
           and not is_constant($index)
           and not call(_) as $made ... (hands_on($table) & !frees_table($table)) ... call(_) as $lost )
      // A pointer that is copied is only lent if the function goes on to release its owner.
      or ( (def(_._, $owner.$member) as $lent where is_local($owner))
           ... (call($release(&$owner)) where $release ~ "(?i)free|dispose|release|destroy")
           and comes_to_own($owner, #o, $member, $call) as $made keeps_all($owner, #o, $member)
               def(_._, $owner.$member) as $lent keeps_all($owner, #o, $member) end($owner) as $ended )
      or ( ( (loses_new_reference(#m, $source, $made, $lost) and not are_one_macros($made, $lost))
          or ( keeps_taken_reference(#m, $source, $made, $lost, $how) and not pays_debt($made)
               and (is_taken_of_borrowed($made) or ($how == {fails} and is_passed_on_elsewhere($made))) ) )
           and not leaves_main() and not counts_in_two_loops()
           // The two calls of a loop's macro are one fault.
           and ((in_loop_macro($made) and $source is {$call(...)}) or (not in_loop_macro($made) and $call == $source))
           and (is_kept_in($made, $holder) or not is_kept_in($made, _)) )
  report $made about $call
            "the reference in `{$holder}`, from `{$source}`, is not dropped on every path"
         or "the reference from `{$source}` is not dropped on every path"
         or "the memory from `{$call}` is not freed on every path"
  note   $lost "the reference from `{$source}` is lost here" or "the last pointer to it is lost here"
  note   $ended about $owner "`{$owner}` still holds it when it goes out of scope here"
  low    "it is in a test" if in_test()
  low    "it is lost once, and the program then ends"
         if not in_test() and loses($call, $made) and not loses($call, $made) lives_on($made)
  low    "it is lost only if the call that is given it fails, and the program then ends"
         if fails_with($call) and not fails_with($call) ... [exit]
            and acquires_memory(#m, $call) (!lets_go(#m))* lets_go(#m)
  low    "`{$f}` allocates it only when it fails, which this caller takes it not to"
         if $call is {$f(..., &_, ...)} and is_pointer($call) and acquires_memory(#m, $call)
            and not (runs($call as #r) & receives(#n, $call, memory) where not known(#r == 0))
            and not tests_result_of($call)
  low    "it is lost only if `{$f}` gives null, which its callers as a rule take it not to"
         if acquires_memory(#m, $call) as $made (!gives_up(#m))* fails_unheeded($f)
            and not surely(acquires_memory(#n, $call) as $made (!(gives_up(#n) | fails_unheeded(_)))*
                           [_ where not held(#n)])
  low    "it is stored in an element of `{$table}`, and a loop frees the elements"
         if acquires_memory(#m, $call) as $made (!lets_go(#m))* def($table[$index].$part, #m) and not is_constant($index)
            and (call($release($table[_].$part)) where deallocator($release, 0))
  low    "it is lost while the command line is read"
         if reads_option() as $option ... call($call) and call($call) ... _ as $option
  low    "{$drops} callers ignore what `{$f}` returns, so it is likely kept elsewhere too"
         if discard($call) and is_pointer($call) and $call is {$f(...)} and has_body($f)
            and $drops == result_uses($f, discard) and $drops >= 3 and acquires_memory(#m, $call)
  group  "what `{$f}` gives in {$file} is lost" from 6 if $call is {$f(...)} and has_body($f) and in_file($file)
}

// In a loop, each round most likely stores its memory in a place of its own.
path holds_on_to(#m, $made) =
  (!(gives_up(#m) | stores(#m)))* (stores(#m) & !lets_go(#m) (!(gives_up(#m) | repeats($made)))*)?

path loses($call, $made) =
  acquires_memory(#m, $call) as $made holds_on_to(#m, $made) [_ where not held(#m)]

path comes_to_own($owner, #o, $member, $call) =
  (grows(&$owner, #o, $member, $call) | takes_over($owner, #o, $member, $call))
  [_ where is_local($owner)]

path keeps_all($owner, #o, $member) =
  (!(may_empty(#o, $member) | may_find_empty(#o) | def(_, $owner) | leaves_main()))*

label gives_up(#m) = lets_go(#m) | leaves_main()

label frees_table($table) = runs($f(...)) where deallocator($f, $i) and $table == argument($i)

label hands_on($table) =
    (call($f(..., $table[_], ...)) where not dereferences($f, _) and not fills($f, _))
  | (call(_(..., $whole, ...)) where $table is {<... $whole ...>})
  | call(_(..., &$table[_], ...)) | call(_(..., $table + _, ...)) | call(_(..., *$table, ...))
  | def(_, $table[_]) | def(_, &$table[_]) | def(_, $table + _) | def(_, *$table) | def(_, $table)
  | def($table, _) | addr($table)
