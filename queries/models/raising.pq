// Calls of interpreters, test harnesses and runtimes that do not come back.

// Lua's jump out of the function, though they are declared to return a number.
extend fact never_returns(lua_error | luaL_error | luaL_argerror | luaL_typeerror | luaL_typerror)
extend fact format_argument(luaL_error, 1)

extend fact never_returns(
  Py_FatalError | _Py_FatalErrorFunc | Py_Exit | Py_ExitStatusException | Py_UNREACHABLE
  | PyThread_exit_thread
)
extend fact never_returns(
  rb_raise | rb_fatal | rb_bug | rb_sys_fail | rb_exc_raise | rb_memerror | rb_jump_tag
)
extend fact never_returns(
  croak | Perl_croak | croak_xs_usage | Rf_error | Tcl_Panic | png_error | png_longjmp
)

// cmocka, Check and Unity
extend fact never_returns(fail_msg | ck_abort | ck_abort_msg | TEST_FAIL | TEST_FAIL_MESSAGE)
