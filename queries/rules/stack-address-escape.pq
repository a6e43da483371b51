import "pathq:helpers"

/// The address of a local outlives its function or its block.
///
/// The local's memory is reused by the next call, so whoever follows the pointer reads or
/// overwrites other data.
///
/// ```c
/// #include <stdio.h>
///
/// const char *label(int n)
/// {
///     char text[16];
///     snprintf(text, sizeof text, "#%d", n);
///     return text; // expect: stack-address-escape
/// }
/// ```
///
/// Let the caller provide the memory, or allocate it:
///
/// ```c
/// #include <stdio.h>
///
/// const char *label(int n, char *text, size_t size)
/// {
///     snprintf(text, size, "#%d", n);
///     return text;
/// }
/// ```
rule stack-address-escape {
  severity error
  cwe 562
  match  (return(#p as $result) where on_stack(#p) and is_pointer($result)) as $escape
       | (def($place, #p) where not is_local($place) and not is_param($place)
                            and not is_number($place) and on_stack(#p)) as $escape
         (!lends())* [exit] [_ where _ == outlet(#p)]
       | (def($s.$m as $place, #p) where is_local($s) and is_pointer($place) and on_stack(#p))
         (!(def($s.$m, _) | def($s, _) | addr($s)))* return($s) as $escape
       | (addr($part) where part_of($part, $local) and is_local($local))
         (op(_) | yield(_, _))* (def(_, #p) where on_stack(#p))
         (!end($local))* end($local) as $ended (!decl($local))* accesses(#p) as $escape
  report $escape about #p "`{#p}` points to a local, but outlives it"
  note   $ended "`{$local}` goes out of scope here"
}

// An address that is stored for a callee to use is seldom used again afterwards.
label lends() = runs($f(...)) where has_body($f)
