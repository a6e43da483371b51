// The rest of the C library: leaving, the environment, time, numbers and compiler built-ins.

extend fact never_returns(
  abort | exit | _Exit | _exit | quick_exit | longjmp | _longjmp | siglongjmp | __assert_fail
  | __assert_rtn | __stack_chk_fail | __builtin_abort | __builtin_exit | __builtin_longjmp
  | __builtin_trap | __builtin_unreachable | __assert_func | __assert_perror_fail | __assert2
  | __chk_fail | __builtin__exit | __builtin__Exit | __builtin_verbose_trap | _invoke_watson
)
extend fact returns_twice(setjmp | _setjmp | sigsetjmp | __sigsetjmp | __builtin_setjmp)
extend fact fills(setjmp | _setjmp | sigsetjmp | __sigsetjmp | __builtin_setjmp, 0)

extend fact may_return_null(getenv | secure_getenv | _wgetenv | _tgetenv)
extend fact input_result(getenv | secure_getenv | _wgetenv | _tgetenv)
extend fact dereferences(getenv | secure_getenv | _wgetenv | _tgetenv, 0)
extend fact input_into(getenv_s | _wgetenv_s, 1)
extend fact fills(getenv_s | _wgetenv_s, 0 | 1)
extend fact fills(_dupenv_s | _wdupenv_s, 0 | 1)
extend fact allocator_into(_dupenv_s | _wdupenv_s, 0)
extend fact outcome(_dupenv_s | _wdupenv_s, result == 0 && after(*arg0) >= 0)
extend fact outcome(_dupenv_s | _wdupenv_s, result > 0 && after(*arg0) == 0)

extend fact harmless(system | _wsystem | _tsystem)
extend fact command_argument(system | _wsystem | _tsystem, 0)
extend fact command_argument(popen | _popen | _wpopen, 0)
extend fact harmless(setlocale | localeconv)

extend fact harmless(difftime | localtime | gmtime | ctime | asctime)
extend fact fills(
  time | _time64 | timespec_get | mktime | timegm | _mkgmtime | strftime | wcsftime,
  0
)
extend fact dereferences(localtime | gmtime | asctime | mktime | timegm, 0)
extend fact dereferences(strftime | wcsftime, 0 | 2 | 3)

// The standard and Microsoft disagree on the order of the arguments.
extend fact fills(localtime_s | gmtime_s, 0 | 1)
extend fact fills(ctime_s | asctime_s, 0)

extend fact outcome(rand | random | lrand48, result >= 0)
extend fact harmless(srand | srandom | abs | labs | llabs | imaxabs | div | ldiv | lldiv)
extend fact harmless(
  sin | sinf | cos | cosf | tan | tanf | asin | asinf | acos | acosf | atan | atanf | atan2
  | atan2f | sinh | sinhf | cosh | coshf | tanh | tanhf | exp | expf | exp2 | exp2f | log2 | log2f
  | log10 | log10f | pow | powf | sqrt | sqrtf | cbrt | cbrtf | hypot | hypotf | fabs | fabsf
  | floor | floorf | ceil | ceilf | trunc | truncf | lround | lroundf | llround | llroundf | rint
  | rintf | lrint | lrintf | fmod | fmodf | fmin | fminf | fmax | fmaxf | ldexp | ldexpf | copysign
  | copysignf | isnan | isinf | isfinite | signbit
)
extend fact fills(frexp | frexpf | frexpl | modf | modff | modfl, 1)
extend fact fills(remquo | remquof | remquol, 2)

extend fact harmless(
  __builtin_constant_p | __builtin_object_size | __builtin_dynamic_object_size | __builtin_prefetch
  | __builtin_return_address | __builtin_frame_address | __builtin_bswap16 | __builtin_bswap32
  | __builtin_bswap64
)
extend fact outcome(
  __builtin_clz | __builtin_clzl | __builtin_clzll | __builtin_ctz | __builtin_ctzl
  | __builtin_ctzll | __builtin_ffs | __builtin_ffsl | __builtin_ffsll | __builtin_popcount
  | __builtin_popcountl | __builtin_popcountll | __builtin_parity | __builtin_parityl
  | __builtin_parityll,
  result >= 0
)
extend fact fills(
  __builtin_add_overflow | __builtin_sub_overflow | __builtin_mul_overflow
  | __builtin_sadd_overflow | __builtin_saddl_overflow | __builtin_saddll_overflow
  | __builtin_ssub_overflow | __builtin_ssubl_overflow | __builtin_ssubll_overflow
  | __builtin_smul_overflow | __builtin_smull_overflow | __builtin_smulll_overflow
  | __builtin_uadd_overflow | __builtin_uaddl_overflow | __builtin_uaddll_overflow
  | __builtin_usub_overflow | __builtin_usubl_overflow | __builtin_usubll_overflow
  | __builtin_umul_overflow | __builtin_umull_overflow | __builtin_umulll_overflow,
  2
)
extend fact fills(ckd_add | ckd_sub | ckd_mul, 0)
extend fact returns_argument(__builtin_assume_aligned, 0)

// A test of the magnitude is a test for zero. A floating one may lie between 0 and 1.
extend fact outcome(abs | labs | llabs | fabs | fabsf | fabsl, result == 0 && arg0 == 0)
extend fact outcome(abs | labs | llabs, result > 0 && arg0 != 0)
extend fact outcome(fabs | fabsf | fabsl, result != 0 && arg0 != 0)

// Projects call this in the stand-ins that they write for analysers.
extend fact never_returns(__coverity_panic__)
