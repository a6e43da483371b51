/* A format says of each argument whether it is stolen, borrowed or a converter's. */
#include <Python.h>

PyObject *second_stolen_ok(const char *text)
{
    PyObject *kept = PyList_New(0), *given = PyList_New(0);
    PyObject *all = Py_BuildValue("(s#O[N])", text, 3, kept, given);
    Py_XDECREF(kept);
    return all;
}

PyObject *stolen_and_dropped_bad(void)
{
    PyObject *given = PyList_New(0);
    PyObject *all = Py_BuildValue("{s:N}", "a", given);
    Py_XDECREF(given); // expect: double-free
    return all;
}

PyObject *unknown_format_ok(const char *format)
{
    return Py_BuildValue(format, PyList_New(0));
}

PyObject *converted_ok(PyObject *self, PyObject *args)
{
    PyObject *path;
    if (!PyArg_ParseTuple(args, "O&", PyUnicode_FSConverter, &path))
        return NULL;
    Py_DECREF(path);
    Py_RETURN_NONE;
}

PyObject *checked_type_bad(PyObject *self, PyObject *args)
{
    PyObject *list;
    int n;
    if (!PyArg_ParseTuple(args, "iO!:name", &n, &PyList_Type, &list))
        return NULL;
    return Py_BuildValue("N", list); // expect: double-free
}
