/* A method returns a reference of its own, also to None. A helper may lend one. */
#include <Python.h>

PyObject *first_bad(PyObject *self, PyObject *args)
{
    PyObject *list;
    if (!PyArg_ParseTuple(args, "O", &list))
        return NULL;
    return PyList_GetItem(list, 0); // expect: double-free
}

PyObject *first_ok(PyObject *self, PyObject *args)
{
    PyObject *list;
    if (!PyArg_ParseTuple(args, "O", &list))
        return NULL;
    PyObject *first = PyList_GetItem(list, 0);
    Py_XINCREF(first);
    return first;
}

PyObject *helper_ok(PyObject *dict)
{
    PyObject *value = PyDict_GetItemString(dict, "a");
    if (value)
        return value;
    return Py_None;
}

PyObject *none_bad(long n)
{
    if (n < 0)
        return Py_None; // expect: double-free
    return PyLong_FromLong(n);
}

static PyObject *mark_ok(long n)
{
    if (n < 0)
        return Py_None;
    return PyLong_FromLong(n);
}

PyObject *none_ok(long n)
{
    if (n == -1)
        Py_RETURN_NONE;
    if (n < 0) {
        Py_INCREF(Py_None);
        return Py_None;
    }
    return PyLong_FromLong(n);
}

int default_bad(PyObject *list, const char *name)
{
    PyObject *item = Py_None;
    if (name && !(item = PyUnicode_FromString(name)))
        return -1;
    int status = PyList_Append(list, item);
    Py_DECREF(item); // expect: double-free
    return status;
}

int default_ok(PyObject *list)
{
    Py_INCREF(Py_None);
    PyObject *item = Py_None;
    int status = PyList_Append(list, item);
    Py_DECREF(item);
    return status;
}
