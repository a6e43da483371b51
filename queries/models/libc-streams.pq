// The C library's streams and formatted text, narrow and wide.

extend fact opener(
  fopen | fopen64 | tmpfile | tmpfile64 | _wfopen | _tfopen | _fsopen | _wfsopen | popen | _popen
  | _wpopen
)
extend fact dereferences(
  fopen | fopen64 | _wfopen | _tfopen | _fsopen | _wfsopen | popen | _popen | _wpopen,
  0 | 1
)
extend fact opener(fdopen | _fdopen | _wfdopen)
extend fact adopts(fdopen | _fdopen | _wfdopen, 0)
extend fact outcome(fdopen | _fdopen | _wfdopen, result == 0)
extend fact outcome(fdopen | _fdopen | _wfdopen, result != 0)
extend fact opener(fmemopen | open_memstream | open_wmemstream)
extend fact keeps(fmemopen, 0)
extend fact fills(fmemopen, 0)
extend fact keeps(open_memstream | open_wmemstream, 0 | 1)
extend fact fills(open_memstream | open_wmemstream, 0 | 1)
extend fact opener_into(fopen_s | _wfopen_s | _tfopen_s | tmpfile_s, 0)
extend fact fills(fopen_s | _wfopen_s | _tfopen_s | tmpfile_s, 0)
extend fact outcome(fopen_s | _wfopen_s | _tfopen_s | tmpfile_s, result == 0 && after(*arg0) > 0)
extend fact outcome(fopen_s | _wfopen_s | _tfopen_s | tmpfile_s, result > 0 && after(*arg0) == 0)
extend fact allocator(tempnam | _tempnam)
extend fact closer(fclose | pclose | _pclose, 0)
extend fact dereferences(fclose | pclose | _pclose, 0)

// Closes the stream when it fails, so it is left free to do anything with it.
extend fact dereferences(freopen | freopen64 | _wfreopen, 2)

extend fact harmless(
  feof | ferror | clearerr | fileno | _fileno | rewind | fseek | fseeko | fseeko64 | _fseeki64
  | fsetpos | fwide | setlinebuf | flockfile | ftrylockfile | funlockfile | feof_unlocked
  | ferror_unlocked | clearerr_unlocked | fileno_unlocked
)
extend fact dereferences(
  feof | ferror | clearerr | fileno | _fileno | rewind | fseek | fseeko | fseeko64 | _fseeki64
  | fsetpos | fwide | setlinebuf | flockfile | ftrylockfile | funlockfile | feof_unlocked
  | ferror_unlocked | clearerr_unlocked | fileno_unlocked,
  0
)
extend fact outcome(ftell | ftello | ftello64 | _ftelli64, result >= -1)
extend fact dereferences(ftell | ftello | ftello64 | _ftelli64, 0)
extend fact fills(fgetpos, 1)
extend fact dereferences(fgetpos, 0 | 1)
extend fact harmless(fflush | fflush_unlocked | perror | _wperror)
extend fact harmless(setbuf | setvbuf | setbuffer)
extend fact keeps(setbuf | setvbuf | setbuffer, 1)
extend fact dereferences(setbuf | setvbuf | setbuffer, 0)
extend fact harmless(remove | rename | _wremove | _wrename)
extend fact fills(tmpnam | tmpnam_s, 0)

// Reading

extend fact outcome(
  fgetc | getc | getchar | fgetc_unlocked | getc_unlocked | getchar_unlocked,
  result >= -1 && result <= 255
)
extend fact harmless(fgetwc | getwc | getwchar | ungetc | ungetwc)
extend fact dereferences(fgetc | getc | fgetc_unlocked | getc_unlocked | fgetwc | getwc, 0)
extend fact dereferences(ungetc | ungetwc, 1)

extend fact input_into(fgets | fgetws | fgets_unlocked | _fgetts | gets | gets_s, 0)
extend fact fills(fgets | fgetws | fgets_unlocked | _fgetts | gets | gets_s, 0)
extend fact dereferences(fgets | fgetws | fgets_unlocked | _fgetts | gets | gets_s, 0)
extend fact outcome(fgets | fgetws | fgets_unlocked | _fgetts | gets | gets_s, result == 0)
extend fact outcome(
  fgets | fgetws | fgets_unlocked | _fgetts | gets | gets_s,
  result != 0 && result == arg0
)
extend fact dereferences(fgets | fgetws | fgets_unlocked | _fgetts, 2)

extend fact input_into(fread | fread_unlocked, 0)
extend fact fills(fread | fread_unlocked, 0)
extend fact dereferences(fread | fread_unlocked, 0 | 3)
extend fact outcome(fread | fread_unlocked, result >= 0)
extend fact input_into(fread_s, 0)
extend fact fills(fread_s, 0)

// They may move the buffer, so each call takes the old one and gives a new one, even if it fails.
extend fact input_into(getline | getdelim, 0)
extend fact keeps_contents(getline | getdelim, 0)
extend fact allocator_into(getline | getdelim, 0)
extend fact fills(getline | getdelim, 0 | 1)
extend fact outcome(getline | getdelim, result >= -1 && after(*arg0) > 0)
extend fact dereferences(getline, 2)
extend fact dereferences(getdelim, 3)

extend fact input_from(scanf | scanf_s | wscanf | wscanf_s, 1)
extend fact fills_from(scanf | scanf_s | wscanf | wscanf_s, 1)
extend fact dereferences(scanf | scanf_s | wscanf | wscanf_s, 0)
extend fact input_from(fscanf | fscanf_s | fwscanf | fwscanf_s, 2)
extend fact fills_from(
  fscanf | fscanf_s | fwscanf | fwscanf_s | sscanf | sscanf_s | swscanf | swscanf_s | _stscanf
  | __builtin_sscanf,
  2
)
extend fact dereferences(
  fscanf | fscanf_s | fwscanf | fwscanf_s | sscanf | sscanf_s | swscanf | swscanf_s | _stscanf
  | __builtin_sscanf,
  0 | 1
)
extend fact copies(sscanf | sscanf_s | swscanf, 0, 2 | 3 | 4 | 5 | 6 | 7)

// Writing

extend fact harmless(putchar | putchar_unlocked | putwchar | __builtin_putchar)
extend fact harmless(puts | _putws | __builtin_puts)
extend fact dereferences(puts | _putws | __builtin_puts, 0)
extend fact harmless(fputc | putc | fputwc | putwc | fputc_unlocked | putc_unlocked)
extend fact dereferences(fputc | putc | fputwc | putwc | fputc_unlocked | putc_unlocked, 1)
extend fact harmless(fputs | fputws | fputs_unlocked | _fputts)
extend fact dereferences(fputs | fputws | fputs_unlocked | _fputts, 0 | 1)
extend fact outcome(fwrite | fwrite_unlocked, result >= 0)
extend fact dereferences(fwrite | fwrite_unlocked, 0 | 3)
extend fact reads(fwrite | fwrite_unlocked, 0, 2)

extend fact harmless(
  printf | printf_s | wprintf | wprintf_s | vprintf | vprintf_s | vwprintf | vwprintf_s | _tprintf
  | _scprintf | _vscprintf | _scwprintf | _vscwprintf | __builtin_printf | __builtin_vprintf
)
extend fact format_argument(
  printf | printf_s | wprintf | wprintf_s | vprintf | vprintf_s | vwprintf | vwprintf_s | _tprintf
  | _scprintf | _vscprintf | _scwprintf | _vscwprintf | __builtin_printf | __builtin_vprintf,
  0
)
extend fact dereferences(
  printf | printf_s | wprintf | wprintf_s | vprintf | vprintf_s | vwprintf | vwprintf_s | _tprintf
  | _scprintf | _vscprintf | _scwprintf | _vscwprintf | __builtin_printf | __builtin_vprintf,
  0
)
extend fact harmless(
  fprintf | fprintf_s | fwprintf | fwprintf_s | vfprintf | vfprintf_s | vfwprintf | vfwprintf_s
  | _ftprintf | __builtin_fprintf | __builtin_vfprintf
)
extend fact format_argument(
  fprintf | fprintf_s | fwprintf | fwprintf_s | vfprintf | vfprintf_s | vfwprintf | vfwprintf_s
  | _ftprintf | __builtin_fprintf | __builtin_vfprintf,
  1
)
extend fact dereferences(
  fprintf | fprintf_s | fwprintf | fwprintf_s | vfprintf | vfprintf_s | vfwprintf | vfwprintf_s
  | _ftprintf | __builtin_fprintf | __builtin_vfprintf,
  0 | 1
)

extend fact formats_into(sprintf | vsprintf | __builtin_sprintf | __builtin_vsprintf, 0, 1)
extend fact format_argument(sprintf | vsprintf | __builtin_sprintf | __builtin_vsprintf, 1)
extend fact fills(sprintf | vsprintf | __builtin_sprintf | __builtin_vsprintf, 0)
extend fact dereferences(sprintf | vsprintf | __builtin_sprintf | __builtin_vsprintf, 0 | 1)

// The buffer may be null, to ask for the length.
extend fact formats_into(
  snprintf | vsnprintf | _snprintf | _vsnprintf | __builtin_snprintf | __builtin_vsnprintf
  | swprintf | vswprintf | sprintf_s | swprintf_s | vsprintf_s | vswprintf_s | snprintf_s
  | _snwprintf | _vsnwprintf | _sntprintf | _vsntprintf,
  0, 2
)
extend fact format_argument(
  snprintf | vsnprintf | _snprintf | _vsnprintf | __builtin_snprintf | __builtin_vsnprintf
  | swprintf | vswprintf | sprintf_s | swprintf_s | vsprintf_s | vswprintf_s | snprintf_s
  | _snwprintf | _vsnwprintf | _sntprintf | _vsntprintf,
  2
)
extend fact fills(
  snprintf | vsnprintf | _snprintf | _vsnprintf | __builtin_snprintf | __builtin_vsnprintf
  | swprintf | vswprintf | sprintf_s | swprintf_s | vsprintf_s | vswprintf_s | snprintf_s
  | _snwprintf | _vsnwprintf | _sntprintf | _vsntprintf,
  0
)
extend fact dereferences(
  snprintf | vsnprintf | _snprintf | _vsnprintf | __builtin_snprintf | __builtin_vsnprintf
  | swprintf | vswprintf | sprintf_s | swprintf_s | vsprintf_s | vswprintf_s | snprintf_s
  | _snwprintf | _vsnwprintf | _sntprintf | _vsntprintf,
  2
)
extend fact formats_into(
  _snprintf_s | _snwprintf_s | _vsnprintf_s | _vsnwprintf_s | __builtin___sprintf_chk
  | __builtin___vsprintf_chk,
  0, 3
)
extend fact format_argument(
  _snprintf_s | _snwprintf_s | _vsnprintf_s | _vsnwprintf_s | __builtin___sprintf_chk
  | __builtin___vsprintf_chk,
  3
)
extend fact fills(
  _snprintf_s | _snwprintf_s | _vsnprintf_s | _vsnwprintf_s | __builtin___sprintf_chk
  | __builtin___vsprintf_chk,
  0
)
extend fact formats_into(__builtin___snprintf_chk | __builtin___vsnprintf_chk, 0, 4)
extend fact format_argument(__builtin___snprintf_chk | __builtin___vsnprintf_chk, 4)
extend fact fills(__builtin___snprintf_chk | __builtin___vsnprintf_chk, 0)

// The standard and Microsoft disagree on where its format stands.
extend fact fills(vsnprintf_s, 0)

extend fact allocator_into(asprintf | vasprintf, 0)
extend fact format_argument(asprintf | vasprintf, 1)
extend fact fills(asprintf | vasprintf, 0)
extend fact dereferences(asprintf | vasprintf, 0 | 1)
extend fact outcome(asprintf | vasprintf, result >= 0 && after(*arg0) > 0)
extend fact outcome(asprintf | vasprintf, result == -1 && after(*arg0) == 0)
extend fact returns_length(asprintf | vasprintf | sprintf | vsprintf | snprintf | vsnprintf)

extend fact harmless(dprintf | vdprintf)
extend fact format_argument(dprintf | vdprintf, 1)
extend fact dereferences(dprintf | vdprintf, 1)
extend fact uses_descriptor(dprintf | vdprintf | fdopen, 0)
