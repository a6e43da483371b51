/// A password is freed while it is still readable.
rule password-not-wiped {
  match  call(read_password(_) as #p)  (!call(explicit_bzero(#p, _)))*  call(free(#p)) as $freed
  report $freed "`{#p}` is freed before it is wiped"
}
