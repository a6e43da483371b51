// The common calls of the Windows API.

extend fact library_header("winbase.h")

extend fact never_returns(
  ExitProcess | ExitThread | FatalExit | FreeLibraryAndExitThread | RaiseFailFastException
  | __fastfail | _endthread | _endthreadex
)

// Memory

extend fact allocator(
  HeapAlloc | LocalAlloc | GlobalAlloc | CoTaskMemAlloc | SysAllocString | SysAllocStringLen
)
extend fact acts_as(HeapAlloc, arg1 & HEAP_GENERATE_EXCEPTIONS, __sure_allocation)
extend fact deallocator(LocalFree | GlobalFree | CoTaskMemFree | SysFreeString, 0)
extend fact deallocator(HeapFree, 2)
extend fact allocator(HeapReAlloc | CoTaskMemRealloc)
extend fact outcome(HeapReAlloc | CoTaskMemRealloc, result == 0)
extend fact outcome(HeapReAlloc | CoTaskMemRealloc, result != 0)
extend fact acts_as(HeapReAlloc, arg1 & HEAP_GENERATE_EXCEPTIONS, __sure_heap_reallocation)
extend fact allocator(__sure_heap_reallocation)
extend fact outcome(__sure_heap_reallocation, result != 0)
extend fact reallocator(HeapReAlloc | __sure_heap_reallocation, 2)
extend fact reallocator(CoTaskMemRealloc, 0)
extend fact harmless(GetProcessHeap | HeapSize | LocalSize | GlobalSize | SysStringLen)
extend fact fills(
  ZeroMemory | SecureZeroMemory | FillMemory | RtlZeroMemory | RtlSecureZeroMemory | RtlFillMemory,
  0
)
extend fact dereferences(
  ZeroMemory | SecureZeroMemory | FillMemory | RtlZeroMemory | RtlSecureZeroMemory | RtlFillMemory,
  0
)
extend fact copies(CopyMemory | MoveMemory | RtlCopyMemory | RtlMoveMemory, 1, 0)
extend fact fills(CopyMemory | MoveMemory | RtlCopyMemory | RtlMoveMemory, 0)
extend fact dereferences(CopyMemory | MoveMemory | RtlCopyMemory | RtlMoveMemory, 0 | 1)

// Handles

// These fail with `INVALID_HANDLE_VALUE`, which is -1.
extend fact descriptor_opener(
  CreateFile | CreateFileA | CreateFileW | CreateNamedPipe | CreateNamedPipeA | CreateNamedPipeW
  | FindFirstFile | FindFirstFileA | FindFirstFileW | FindFirstFileEx | FindFirstFileExA
  | FindFirstFileExW | CreateToolhelp32Snapshot
)
extend fact outcome(
  CreateFile | CreateFileA | CreateFileW | CreateNamedPipe | CreateNamedPipeA | CreateNamedPipeW
  | FindFirstFile | FindFirstFileA | FindFirstFileW | FindFirstFileEx | FindFirstFileExA
  | FindFirstFileExW | CreateToolhelp32Snapshot,
  result >= -1 && result != 0
)
extend fact opener(
  CreateEvent | CreateEventA | CreateEventW | OpenEvent | OpenEventA | OpenEventW | CreateSemaphore
  | CreateSemaphoreA | CreateSemaphoreW | OpenProcess | OpenThread
)
extend fact outcome(
  CreateEvent | CreateEventA | CreateEventW | OpenEvent | OpenEventA | OpenEventW | CreateSemaphore
  | CreateSemaphoreA | CreateSemaphoreW | OpenProcess | OpenThread,
  result >= 0
)
extend fact closer(CloseHandle | FindClose | RegCloseKey, 0)
extend fact fills(
  FindFirstFile | FindFirstFileA | FindFirstFileW | FindNextFile | FindNextFileA | FindNextFileW
  | GetFileSize | GetFileSizeEx | GetFileInformationByHandle | GetExitCodeProcess
  | GetExitCodeThread | GetConsoleMode | GetConsoleScreenBufferInfo,
  1
)
extend fact fills(
  FindFirstFileEx | FindFirstFileExA | FindFirstFileExW | SetFilePointer | SetFilePointerEx
  | GetFileAttributesEx | GetFileAttributesExA | GetFileAttributesExW | OpenProcessToken,
  2
)
extend fact fills(GetFileTime, 1 | 2 | 3)
extend fact fills(CreatePipe, 0 | 1)
extend fact opener_into(CreatePipe, 0 | 1)
extend fact outcome(CreatePipe, result != 0 && after(*arg0) > 0 && after(*arg1) > 0)
extend fact outcome(CreatePipe, result == 0 && after(*arg0) == 0 && after(*arg1) == 0)
extend fact harmless(
  FlushFileBuffers | SetEndOfFile | SetFileTime | GetFileType | GetStdHandle | SetConsoleMode
  | ResetEvent | DeleteFile | DeleteFileA | DeleteFileW | CreateDirectory | CreateDirectoryA
  | CreateDirectoryW | RemoveDirectory | RemoveDirectoryA | RemoveDirectoryW | MoveFile | MoveFileA
  | MoveFileW | MoveFileEx | MoveFileExA | MoveFileExW | CopyFile | CopyFileA | CopyFileW
  | GetFileAttributes | GetFileAttributesA | GetFileAttributesW | SetFileAttributes
  | SetFileAttributesA | SetFileAttributesW
)

// An overlapped transfer goes on after the call.
extend fact input_into(ReadFile, 1)
extend fact fills(ReadFile, 1)
extend fact fills(ReadFile | WriteFile, 3 | 4)
extend fact keeps(ReadFile | WriteFile, 4)
extend fact outcome(ReadFile | WriteFile, arg4 == 0)
extend fact outcome(ReadFile | WriteFile, arg4 != 0 && keeps(arg1))
extend fact reads(WriteFile, 1, 2)

extend fact fills(RegOpenKeyEx | RegOpenKeyExA | RegOpenKeyExW, 4)
extend fact opener_into(RegOpenKeyEx | RegOpenKeyExA | RegOpenKeyExW, 4)
extend fact outcome(RegOpenKeyEx | RegOpenKeyExA | RegOpenKeyExW, result == 0 && after(*arg4) > 0)
extend fact outcome(RegOpenKeyEx | RegOpenKeyExA | RegOpenKeyExW, result > 0 && after(*arg4) == 0)
extend fact fills(RegQueryValueEx | RegQueryValueExA | RegQueryValueExW, 3 | 4 | 5)

// Locks

extend fact waits(
  WaitForSingleObject | WaitForMultipleObjects | SleepConditionVariableCS
  | SleepConditionVariableSRW
)
extend fact keeps(WaitForMultipleObjects | SleepConditionVariableCS | SleepConditionVariableSRW, 1)
extend fact locker(AcquireSRWLockExclusive, 0)
extend fact shared_locker(EnterCriticalSection | AcquireSRWLockShared, 0)
extend fact locker_if_nonzero(
  TryEnterCriticalSection | TryAcquireSRWLockExclusive | TryAcquireSRWLockShared,
  0
)
extend fact outcome(
  TryEnterCriticalSection | TryAcquireSRWLockExclusive | TryAcquireSRWLockShared,
  result == 0
)
extend fact outcome(
  TryEnterCriticalSection | TryAcquireSRWLockExclusive | TryAcquireSRWLockShared,
  result == 1
)
extend fact unlocker(LeaveCriticalSection | ReleaseSRWLockExclusive | ReleaseSRWLockShared, 0)
extend fact fills(
  InitializeCriticalSection | InitializeCriticalSectionEx | InitializeCriticalSectionAndSpinCount
  | DeleteCriticalSection | InitializeSRWLock | InitializeConditionVariable,
  0
)
extend fact dereferences(
  InitializeCriticalSection | InitializeCriticalSectionEx | InitializeCriticalSectionAndSpinCount
  | DeleteCriticalSection | InitializeSRWLock | InitializeConditionVariable,
  0
)

// Strings

extend fact harmless(
  lstrlen | lstrlenA | lstrlenW | lstrcmp | lstrcmpA | lstrcmpW | lstrcmpi | lstrcmpiA | lstrcmpiW
  | OutputDebugString | OutputDebugStringA | OutputDebugStringW
)
extend fact copies(lstrcpy | lstrcpyA | lstrcpyW | lstrcpyn | lstrcpynA | lstrcpynW, 1, 0)
extend fact fills(lstrcpy | lstrcpyA | lstrcpyW | lstrcpyn | lstrcpynA | lstrcpynW, 0)
extend fact returns_argument(lstrcpy | lstrcpyA | lstrcpyW | lstrcpyn | lstrcpynA | lstrcpynW, 0)
extend fact appends(lstrcat | lstrcatA | lstrcatW, 1, 0)
extend fact fills(lstrcat | lstrcatA | lstrcatW, 0)
extend fact returns_argument(lstrcat | lstrcatA | lstrcatW, 0)
extend fact copies(
  StringCchCopy | StringCchCopyA | StringCchCopyW | StringCbCopy | StringCbCopyA | StringCbCopyW,
  2, 0
)
extend fact fills(
  StringCchCopy | StringCchCopyA | StringCchCopyW | StringCbCopy | StringCbCopyA | StringCbCopyW,
  0
)
extend fact appends(
  StringCchCat | StringCchCatA | StringCchCatW | StringCbCat | StringCbCatA | StringCbCatW,
  2, 0
)
extend fact fills(
  StringCchCat | StringCchCatA | StringCchCatW | StringCbCat | StringCbCatA | StringCbCatW,
  0
)
extend fact formats_into(wsprintf | wsprintfA | wsprintfW, 0, 1)
extend fact format_argument(wsprintf | wsprintfA | wsprintfW, 1)
extend fact fills(wsprintf | wsprintfA | wsprintfW, 0)
extend fact formats_into(
  StringCchPrintf | StringCchPrintfA | StringCchPrintfW | StringCbPrintf | StringCbPrintfA
  | StringCbPrintfW,
  0, 2
)
extend fact format_argument(
  StringCchPrintf | StringCchPrintfA | StringCchPrintfW | StringCbPrintf | StringCbPrintfA
  | StringCbPrintfW,
  2
)
extend fact fills(
  StringCchPrintf | StringCchPrintfA | StringCchPrintfW | StringCbPrintf | StringCbPrintfA
  | StringCbPrintfW,
  0
)
extend fact copies(MultiByteToWideChar | WideCharToMultiByte, 2, 4)
extend fact fills(MultiByteToWideChar | WideCharToMultiByte, 4)
extend fact outcome(MultiByteToWideChar | WideCharToMultiByte, result >= 0)
extend fact fills(WideCharToMultiByte, 7)
extend fact fills(IdnToAscii | IdnToUnicode | NormalizeString, 3)
extend fact fills(LCMapString | LCMapStringA | LCMapStringW, 4)
extend fact harmless(CompareString | CompareStringA | CompareStringW | CompareStringOrdinal)
extend fact fills(FormatMessage | FormatMessageA | FormatMessageW, 4)

// The process and the system

extend fact harmless(
  GetLastError | SetLastError | GetCurrentProcess | GetCurrentProcessId | GetCurrentThread
  | GetCurrentThreadId | GetTickCount | GetTickCount64 | GetModuleHandle | GetModuleHandleA
  | GetModuleHandleW | GetProcAddress | SetEnvironmentVariable | SetEnvironmentVariableA
  | SetEnvironmentVariableW
)
// It is asked after a failure, unless a condition asks whether there was one.
extend fact acts_as(GetLastError, is_tested, GetTickCount)
extend fact outcome(GetLastError, result > 0)
extend fact input_result(GetCommandLine | GetCommandLineA | GetCommandLineW)
extend fact input_into(
  GetEnvironmentVariable | GetEnvironmentVariableA | GetEnvironmentVariableW,
  1
)
extend fact fills(
  GetEnvironmentVariable | GetEnvironmentVariableA | GetEnvironmentVariableW
  | ExpandEnvironmentStrings | ExpandEnvironmentStringsA | ExpandEnvironmentStringsW
  | GetModuleFileName | GetModuleFileNameA | GetModuleFileNameW | GetCurrentDirectory
  | GetCurrentDirectoryA | GetCurrentDirectoryW | GetTempPath | GetTempPathA | GetTempPathW
  | FileTimeToSystemTime | SystemTimeToFileTime,
  1
)
extend fact fills(GetFullPathName | GetFullPathNameA | GetFullPathNameW, 2 | 3)
extend fact fills(
  GetSystemInfo | GetSystemTime | GetLocalTime | GetSystemTimeAsFileTime | QueryPerformanceCounter
  | QueryPerformanceFrequency | GetSystemDirectory | GetSystemDirectoryA | GetSystemDirectoryW
  | GetWindowsDirectory | GetWindowsDirectoryA | GetWindowsDirectoryW,
  0
)
extend fact command_argument(WinExec, 0)
