// CPython's C API, by its manual and the table of counts behind that, Doc/data/refcounts.dat.

extend fact library_header("Python.h")

// Counts

extend fact takes_reference(Py_INCREF | Py_XINCREF | Py_IncRef | Py_NewRef | Py_XNewRef, 0)
extend fact returns_argument(Py_NewRef | Py_XNewRef, 0)
extend fact drops_reference(Py_DECREF | Py_XDECREF | Py_DecRef, 0)
extend fact dereferences(Py_INCREF | Py_DECREF, 0)
// In a debugging build, the macro passes its place in the source first.
extend fact acts_as(Py_DECREF, argument_count == 3, __drop_from_place)
extend fact drops_reference(__drop_from_place, 2)

// New references

extend fact returns_reference(
  PyBool_FromLong | PyByteArray_Concat | PyByteArray_FromObject | PyByteArray_FromStringAndSize
  | PyBytes_FromString | PyBytes_FromStringAndSize | PyBytes_FromFormat | PyBytes_FromFormatV
  | PyBytes_FromObject | PyCell_New | PyCell_Get | PyCallIter_New | PyCodec_Encode | PyCodec_Decode
  | PyCodec_LookupError | PyComplex_FromCComplex | PyComplex_FromDoubles | PyContext_Copy
  | PyContext_CopyCurrent | PyContext_New | PyContextVar_New | PyContextVar_Set | PyDate_FromDate
  | PyDate_FromTimestamp | PyDateTime_FromDateAndTime | PyDateTime_FromDateAndTimeAndFold
  | PyDateTime_FromTimestamp | PyDelta_FromDSU | PyTimeZone_FromOffset
  | PyTimeZone_FromOffsetAndName | PyDict_Items | PyDict_Keys | PyDict_New | PyDict_Copy
  | PyDict_Values | PyDictProxy_New | PyErr_NewException | PyErr_NewExceptionWithDoc
  | PyEval_EvalCode | PyException_GetCause | PyException_GetContext | PyException_GetTraceback
  | PyFile_FromFd | PyFile_GetLine | PyFloat_FromDouble | PyFloat_FromString | PyFloat_GetInfo
  | PyFrozenSet_New | PyFunction_New | PyFunction_NewWithQualName | PyImport_GetImporter
  | PyImport_GetModule | PyImport_Import | PyImport_ImportModule | PyImport_ImportModuleEx
  | PyImport_ImportModuleLevel | PyImport_ImportModuleLevelObject | PyImport_ImportModuleNoBlock
  | PyImport_ReloadModule | PyInstanceMethod_New | PyIter_Next | PyList_AsTuple | PyList_GetSlice
  | PyList_New | PyLong_FromDouble | PyLong_FromLong | PyLong_FromLongLong
  | PyLong_FromUnsignedLongLong | PyLong_FromSize_t | PyLong_FromSsize_t | PyLong_FromUnicodeObject
  | PyLong_FromUnsignedLong | PyMapping_GetItemString | PyMapping_Items | PyMapping_Keys
  | PyMapping_Values | PyMemoryView_FromObject | PyMemoryView_GetContiguous | PyMethod_New
  | PyModule_Create | PyModule_Create2 | PyModule_GetFilenameObject | PyModule_GetNameObject
  | PyModule_New | PyModule_NewObject | PyNumber_Absolute | PyNumber_Add | PyNumber_And
  | PyNumber_Divmod | PyNumber_Float | PyNumber_FloorDivide | PyNumber_Index | PyNumber_InPlaceAdd
  | PyNumber_InPlaceAnd | PyNumber_InPlaceFloorDivide | PyNumber_InPlaceLshift
  | PyNumber_InPlaceMatrixMultiply | PyNumber_InPlaceMultiply | PyNumber_InPlaceOr
  | PyNumber_InPlacePower | PyNumber_InPlaceRemainder | PyNumber_InPlaceRshift
  | PyNumber_InPlaceSubtract | PyNumber_InPlaceTrueDivide | PyNumber_InPlaceXor | PyNumber_Invert
  | PyNumber_Long | PyNumber_Lshift | PyNumber_MatrixMultiply | PyNumber_Multiply
  | PyNumber_Negative | PyNumber_Or | PyNumber_Positive | PyNumber_Power | PyNumber_Remainder
  | PyNumber_Rshift | PyNumber_Subtract | PyNumber_ToBase | PyNumber_TrueDivide | PyNumber_Xor
  | PyOS_FSPath | PyObject_ASCII | PyObject_Bytes | PyObject_Call | PyObject_CallFunction
  | PyObject_CallFunctionObjArgs | PyObject_CallMethod | PyObject_CallMethodObjArgs
  | PyObject_CallObject | PyObject_Dir | PyObject_GC_New | PyObject_GC_NewVar
  | PyObject_GenericGetAttr | PyObject_GetAttr | PyObject_GetAttrString | PyObject_GetItem
  | PyObject_GetIter | PyObject_GetAIter | PyObject_NEW | PyObject_New | PyObject_NEW_VAR
  | PyObject_NewVar | PyObject_Repr | PyObject_RichCompare | PyObject_Str | PyObject_Type
  | PyRun_File | PyRun_FileEx | PyRun_String | PySeqIter_New | PySequence_Concat | PySequence_Fast
  | PySequence_GetItem | PySequence_GetSlice | PySequence_InPlaceConcat | PySequence_InPlaceRepeat
  | PySequence_ITEM | PySequence_Repeat | PySequence_List | PySequence_Tuple | PySet_New
  | PySet_Pop | PySlice_New | PyStructSequence_New | PyStructSequence_NewType | PyTime_FromTime
  | PyTime_FromTimeAndFold | PyTuple_GetSlice | PyTuple_New | PyTuple_Pack | PyType_FromSpec
  | PyType_FromModuleAndSpec | PyType_FromSpecWithBases | PyType_GenericAlloc | PyType_GenericNew
  | PyType_GetName | PyType_GetQualName | PyUnicode_FromUnicode | PyUnicode_FromObject
  | PyUnicode_FromEncodedObject | PyUnicode_FromWideChar | PyUnicode_Decode
  | PyUnicode_AsEncodedString | PyUnicode_DecodeUTF7 | PyUnicode_DecodeUTF8
  | PyUnicode_AsUTF8String | PyUnicode_AsUTF16String | PyUnicode_AsUTF32String
  | PyUnicode_DecodeUnicodeEscape | PyUnicode_AsUnicodeEscapeString
  | PyUnicode_DecodeRawUnicodeEscape | PyUnicode_AsRawUnicodeEscapeString | PyUnicode_DecodeLatin1
  | PyUnicode_AsLatin1String | PyUnicode_DecodeASCII | PyUnicode_AsASCIIString
  | PyUnicode_DecodeCharmap | PyUnicode_AsCharmapString | PyUnicode_DecodeMBCS
  | PyUnicode_EncodeCodePage | PyUnicode_AsMBCSString | PyUnicode_Concat | PyUnicode_Split
  | PyUnicode_Splitlines | PyUnicode_Translate | PyUnicode_Join | PyUnicode_Replace
  | PyUnicode_RichCompare | PyUnicode_Format | PyUnicode_InternFromString | PyUnicode_New
  | PyUnicode_FromKindAndData | PyUnicode_FromStringAndSize | PyUnicode_FromString
  | PyUnicode_FromFormat | PyUnicode_FromFormatV | PyUnicode_Substring
  | PyUnicode_DecodeLocaleAndSize | PyUnicode_DecodeLocale | PyUnicode_EncodeLocale
  | PyUnicode_DecodeFSDefaultAndSize | PyUnicode_DecodeFSDefault | PyUnicode_EncodeFSDefault
  | PyWeakref_NewProxy | PyWeakref_NewRef | Py_BuildValue | Py_VaBuildValue | Py_CompileString
  | _PyObject_New | _PyObject_NewVar
)
extend fact returns_reference(
  PyObject_CallNoArgs | PyObject_CallOneArg | PyObject_CallMethodNoArgs | PyObject_CallMethodOneArg
  | PyObject_Format | PyObject_GC_New | PyObject_GC_NewVar | PyUnicode_FromOrdinal
  | PyErr_GetRaisedException | PyErr_GetHandledException | PyList_GetItemRef
  | PyImport_AddModuleRef | PyFrame_GetBack | PyFrame_GetCode | PyThreadState_GetFrame
  | PyCapsule_New | PyLong_FromString | PyLong_FromVoidPtr | PyMemoryView_FromBuffer
  | PyMemoryView_FromMemory
)
extend fact keeps(
  PyCapsule_New | PyLong_FromVoidPtr | PyMemoryView_FromBuffer | PyMemoryView_FromMemory
  | PyModule_Create | PyModule_Create2 | PyType_FromSpec | PyType_FromSpecWithBases
  | PyStructSequence_NewType,
  0
)
extend fact keeps(PyCapsule_New | PyType_FromModuleAndSpec, 1)
extend fact fills(PyLong_FromString, 1)
// The number may be a descriptor.
extend fact keeps(
  PyLong_FromLong | PyLong_FromUnsignedLong | PyLong_FromLongLong | PyLong_FromUnsignedLongLong
  | PyLong_FromSize_t | PyLong_FromSsize_t | PyInt_FromLong,
  0
)

// Python 2, which extensions still support under an `#if`.
extend fact returns_reference(
  PyInt_FromLong | PyInt_FromSsize_t | PyInt_FromSize_t | PyString_FromString
  | PyString_FromStringAndSize | PyString_FromFormat
)
extend fact borrows(PyInt_AsLong | PyInt_Check | PyString_Check | PyString_Size)
extend fact lends(PyString_AsString | PyString_AS_STRING, 0)

extend fact reference_into(PyErr_Fetch | PyErr_GetExcInfo, 0 | 1 | 2)
extend fact outcome(
  PyErr_Fetch | PyErr_GetExcInfo,
  after(*arg0) == 0 && after(*arg1) == 0 && after(*arg2) == 0
)
extend fact outcome(
  PyErr_Fetch | PyErr_GetExcInfo,
  after(*arg0) > 0 && after(*arg1) >= 0 && after(*arg2) >= 0
)
extend fact reference_into(
  PyDict_GetItemRef | PyDict_GetItemStringRef | PyObject_GetOptionalAttr
  | PyObject_GetOptionalAttrString | PyMapping_GetOptionalItem | PyMapping_GetOptionalItemString,
  2
)
extend fact outcome(
  PyDict_GetItemRef | PyDict_GetItemStringRef | PyObject_GetOptionalAttr
  | PyObject_GetOptionalAttrString | PyMapping_GetOptionalItem | PyMapping_GetOptionalItemString,
  result == 1 && after(*arg2) > 0
)
extend fact outcome(
  PyDict_GetItemRef | PyDict_GetItemStringRef | PyObject_GetOptionalAttr
  | PyObject_GetOptionalAttrString | PyMapping_GetOptionalItem | PyMapping_GetOptionalItemString,
  result >= -1 && result <= 0 && after(*arg2) == 0
)

// Borrowed references, and text that lies in an object

extend fact lends(
  PyDict_GetItem | PyDict_GetItemString | PyDict_GetItemWithError | PyDict_SetDefault
  | PyList_GetItem | PyList_GET_ITEM | PyTuple_GetItem | PyTuple_GET_ITEM
  | PyStructSequence_GetItem | PyStructSequence_GET_ITEM | PySequence_Fast_GET_ITEM
  | PyMethod_Function | PyMethod_Self | PyBytes_AsString | PyBytes_AS_STRING | PyByteArray_AsString
  | PyByteArray_AS_STRING | PyUnicode_AsUTF8 | PyUnicode_AsUTF8AndSize,
  0
)
extend fact fills(PyUnicode_AsUTF8AndSize, 1)
extend fact returns_borrowed(
  PyErr_Occurred | PyEval_GetBuiltins | PyEval_GetGlobals | PyEval_GetLocals | PyImport_AddModule
  | PyImport_AddModuleObject | PyImport_GetModuleDict | PyFunction_GetCode | PyFunction_GetGlobals
  | PyFunction_GetModule | PyFunction_GetDefaults | PyFunction_GetClosure
  | PyFunction_GetAnnotations | PyModule_GetDict | PyState_FindModule | PySys_GetObject
  | PyThreadState_GetDict | PyWeakref_GetObject | PyWeakref_GET_OBJECT
)
extend fact borrowed_into(PyDict_Next, 2 | 3)
extend fact fills(PyDict_Next, 1)

// Stolen references

extend fact steals(
  PyList_SetItem | PyList_SET_ITEM | PyTuple_SetItem | PyTuple_SET_ITEM | PyStructSequence_SetItem
  | PyStructSequence_SET_ITEM | PyModule_Add,
  2
)
extend fact steals_if_zero(PyModule_AddObject, 2)
extend fact outcome(PyModule_AddObject, result == 0)
extend fact outcome(PyModule_AddObject, result == -1)
extend fact steals(PyErr_Restore | PyErr_SetExcInfo, 0 | 1 | 2)
extend fact steals(PyErr_SetRaisedException, 0)
extend fact steals(PyException_SetCause | PyException_SetContext, 1)

// Containers, and results that refer to the first argument

extend fact holds_reference(
  PyList_Append | PySet_Add | PySys_SetObject | PyErr_SetObject | PyException_SetTraceback,
  1
)
extend fact holds_reference(
  PyList_Insert | PySequence_SetItem | PyDict_SetItemString | PyMapping_SetItemString
  | PyObject_SetAttrString | PyModule_AddObjectRef,
  2
)
extend fact holds_reference(
  PyDict_SetItem | PyDict_SetDefault | PyObject_SetItem | PyObject_SetAttr,
  1 | 2
)
extend fact holds_reference(
  PyObject_GetIter | PySeqIter_New | PyCallIter_New | PyCell_New | PyDictProxy_New | PyMethod_New
  | PySlice_New | PyMemoryView_FromObject | PySequence_Fast | PySequence_Tuple | PyObject_GetBuffer,
  0
)

// Formats. Each letter, `#`, `&` and `!` stands for one argument.

extend fact format_letters(Py_BuildValue, 0, "bBcCdDfhHiIkKlLnNOpsSuUyz#&")
extend fact format_letters(PyObject_CallFunction, 1, "bBcCdDfhHiIkKlLnNOpsSuUyz#&")
extend fact format_letters(PyObject_CallMethod, 2, "bBcCdDfhHiIkKlLnNOpsSuUyz#&")
extend fact steals_by_format(Py_BuildValue | PyObject_CallFunction | PyObject_CallMethod, "N")
extend fact format_letters(PyArg_Parse | PyArg_ParseTuple, 1, "bBcCdDefhHiIkKlLnOpsStuUwyYzZ#&!")
extend fact format_letters(PyArg_ParseTupleAndKeywords, 2, "bBcCdDefhHiIkKlLnOpsStuUwyYzZ#&!")
extend fact borrowed_by_format(
  PyArg_Parse | PyArg_ParseTuple | PyArg_ParseTupleAndKeywords,
  "O" | "S" | "U" | "Y" | "!"
)
extend fact borrowed_into(PyArg_UnpackTuple, 4 | 5 | 6 | 7)
extend fact fills_from(PyArg_Parse | PyArg_ParseTuple, 2)
extend fact fills_from(PyArg_ParseTupleAndKeywords | PyArg_UnpackTuple, 4)
extend fact borrows(PyArg_Parse | PyArg_ParseTuple | PyArg_ParseTupleAndKeywords)

// Functions that only look at their arguments

extend fact borrows(
  PyBool_Check | PyCallable_Check | PyComplex_Check | PyIndex_Check | PyIter_Check
  | PyMapping_Check | PyMethod_Check | PyModule_Check | PyNumber_Check | PySequence_Check
  | PySet_Check | PyAnySet_Check | PySlice_Check | PyType_Check | PyDate_Check | PyDateTime_Check
  | PyDelta_Check | PyFunction_Check | PyBytes_Check | PyBytes_CheckExact | PyByteArray_Check
  | PyByteArray_CheckExact | PyDict_Check | PyDict_CheckExact | PyFloat_Check | PyFloat_CheckExact
  | PyList_Check | PyList_CheckExact | PyLong_Check | PyLong_CheckExact | PyTuple_Check
  | PyTuple_CheckExact | PyUnicode_Check | PyUnicode_CheckExact | PyBytes_Size | PyBytes_GET_SIZE
  | PyByteArray_Size | PyByteArray_GET_SIZE | PyDict_Size | PyDict_GET_SIZE | PyList_Size
  | PyList_GET_SIZE | PySet_Size | PySet_GET_SIZE | PyTuple_Size | PyTuple_GET_SIZE | PyObject_Size
  | PyObject_Length | PyMapping_Size | PyMapping_Length | PySequence_Size | PySequence_Length
  | PySequence_Fast_GET_SIZE | Py_TYPE | Py_IS_TYPE | Py_SIZE | Py_REFCNT | PyCapsule_GetPointer
  | PyCapsule_IsValid | PyDict_Clear | PyDict_Contains | PyDict_DelItem | PyDict_DelItemString
  | PyDict_Merge | PyDict_Update | PyList_Reverse | PyList_SetSlice | PyList_Sort | PySet_Clear
  | PySet_Contains | PySet_Discard | PySequence_Contains | PySequence_Count | PySequence_DelItem
  | PySequence_Index | PyMapping_HasKey | PyMapping_HasKeyString | PyErr_ExceptionMatches
  | PyErr_GivenExceptionMatches | PyErr_SetNone | PyErr_SetString | PyErr_WarnEx | PyErr_WarnFormat
  | PyErr_WriteUnraisable | PyFile_WriteObject | PyFile_WriteString | PyFloat_AsDouble
  | PyFloat_AS_DOUBLE | PyLong_AsDouble | PyLong_AsLong | PyLong_AsLongLong | PyLong_AsSize_t
  | PyLong_AsSsize_t | PyLong_AsUnsignedLong | PyLong_AsUnsignedLongLong
  | PyLong_AsUnsignedLongMask | PyLong_AsVoidPtr | PyLong_AsLongAndOverflow
  | PyLong_AsLongLongAndOverflow | PyModule_AddIntConstant | PyModule_AddIntMacro
  | PyModule_AddStringConstant | PyModule_AddType | PyNumber_AsSsize_t | PyObject_AsFileDescriptor
  | PyObject_CheckBuffer | PyObject_DelAttr | PyObject_DelAttrString | PyObject_DelItem
  | PyObject_GC_Track | PyObject_HasAttr | PyObject_HasAttrString | PyObject_Hash
  | PyObject_IsInstance | PyObject_IsSubclass | PyObject_IsTrue | PyObject_Not | PyObject_Print
  | PyObject_RichCompareBool | PyObject_TypeCheck | PySys_Audit | PyUnicode_Compare
  | PyUnicode_CompareWithASCIIString | PyUnicode_Contains | PyUnicode_FindChar
  | PyUnicode_GetLength | PyUnicode_GET_LENGTH | PyUnicode_KIND | PyUnicode_READ_CHAR
  | PyUnicode_READY | PyBytes_AsStringAndSize
)
extend fact fills(PyLong_AsLongAndOverflow | PyLong_AsLongLongAndOverflow, 1)
extend fact fills(PyBytes_AsStringAndSize, 1 | 2)
extend fact keeps(PyModule_AddType, 1)
extend fact borrows(
  PyErr_Format | PyErr_NoMemory | PyErr_SetFromErrno | PyErr_SetFromErrnoWithFilename
  | PyErr_SetFromErrnoWithFilenameObject | PyErr_SetFromWindowsErr
)
extend fact outcome(
  PyErr_Format | PyErr_NoMemory | PyErr_SetFromErrno | PyErr_SetFromErrnoWithFilename
  | PyErr_SetFromErrnoWithFilenameObject | PyErr_SetFromWindowsErr,
  result == 0
)

// Buffers and memory

extend fact initializer_if_zero(PyObject_GetBuffer, 1)
extend fact finalizer(PyBuffer_Release, 0)

extend fact allocator(
  PyMem_Malloc | PyMem_Calloc | PyMem_Realloc | PyMem_RawMalloc | PyMem_RawCalloc
  | PyMem_RawRealloc | PyObject_Malloc | PyObject_Calloc | PyObject_Realloc
)
extend fact reallocator(PyMem_Realloc | PyMem_RawRealloc | PyObject_Realloc, 0)
extend fact deallocator(PyMem_Free | PyMem_RawFree | PyObject_Free, 0)
extend fact keeps_contents(PyObject_Free, 0)
extend fact family(PyMem_Malloc | PyMem_Calloc | PyMem_Realloc | PyMem_Free, PyMem_Free)
extend fact family(
  PyMem_RawMalloc | PyMem_RawCalloc | PyMem_RawRealloc | PyMem_RawFree,
  PyMem_RawFree
)
extend fact family(
  PyObject_Malloc | PyObject_Calloc | PyObject_Realloc | PyObject_Free,
  PyObject_Free
)
