/* Counts along a path: stores, steals that are paid for afterwards, loops and the clearing macros. */
#include <Python.h>

struct holder { PyObject *value; };
static PyObject *cache;

int store_ok(struct holder *h, PyObject **out)
{
    if (!(h->value = PyDict_New()) || !(cache = PyDict_New()))
        return -1;
    *out = PyList_New(0);
    return 0;
}

int store_then_take_ok(struct holder *h, PyObject *list)
{
    PyObject *first = PyList_GetItem(list, 0);
    if (!first)
        return -1;
    h->value = first;
    Py_INCREF(first);
    return 0;
}

int steal_then_take_ok(PyObject *to, PyObject *from)
{
    PyObject *first = PyList_GetItem(from, 0);
    if (!first)
        return -1;
    PyTuple_SET_ITEM(to, 0, first);
    Py_INCREF(first);
    return 0;
}

int steal_borrowed_bad(PyObject *to, PyObject *from)
{
    PyObject *first = PyList_GetItem(from, 0);
    if (!first)
        return -1;
    return PyList_SetItem(to, 0, first); // expect: double-free
}

PyObject *cached_ok(void)
{
    cache = PyDict_New();
    Py_XINCREF(cache);
    return cache;
}

PyObject *taken_twice_bad(void)
{
    PyObject *list = PyList_New(0); // expect: memory-leak
    if (!list)
        return NULL;
    Py_INCREF(list);
    return list;
}

Py_ssize_t only_passed_bad(void)
{
    PyObject *list = PyList_New(0); // expect: memory-leak
    return list ? PyList_Size(list) : -1;
}

int only_passed_to_unknown_ok(void)
{
    PyObject *list = PyList_New(0);
    return enqueue(list);
}

void result_dropped_bad(PyObject *callback)
{
    PyObject_CallNoArgs(callback); // expect: memory-leak
}

int append_bad(PyObject *list)
{
    return PyList_Append(list, PyLong_FromLong(7)); // expect: memory-leak
}

Py_ssize_t held_by_list_ok(PyObject *list)
{
    PyObject *inner = PyList_New(0);
    if (!inner || PyList_Append(list, inner) < 0) {
        Py_XDECREF(inner);
        return -1;
    }
    Py_DECREF(inner);
    return PyList_Size(inner);
}

Py_ssize_t used_after_drop_bad(void)
{
    PyObject *list = PyList_New(0);
    if (!list)
        return -1;
    Py_DECREF(list);
    return PyList_Size(list); // expect: use-after-free
}

PyObject *repeat_ok(int n)
{
    PyObject *zero = PyLong_FromLong(0);
    if (!zero)
        return NULL;
    PyObject *row = PyTuple_New(n);
    for (int i = 0; row && i < n; i++) {
        Py_INCREF(zero);
        PyTuple_SET_ITEM(row, i, zero);
    }
    Py_DECREF(zero);
    return row;
}

void two_loops_ok(int n)
{
    PyObject *o = PyList_New(0);
    if (!o)
        return;
    for (int i = 0; i < n; i++)
        Py_INCREF(o);
    for (int i = 0; i < n; i++)
        Py_DECREF(o);
    Py_DECREF(o);
}

int iterate_bad(PyObject *iterator)
{
    PyObject *item;
    while ((item = PyIter_Next(iterator))) { // expect: memory-leak
        if (PyObject_IsTrue(item))
            continue;
        Py_DECREF(item);
    }
    return 0;
}

int stale_in_next_round_bad(PyObject *list, int n)
{
    PyObject *item = NULL;
    for (int i = 0; i < n; i++) {
        if (fails(i))
            goto error;
        item = PyLong_FromLong(i);
        if (!item || PyList_Append(list, item))
            goto error;
        Py_DECREF(item);
    }
    return 0;
error:
    Py_XDECREF(item); // expect: double-free
    return -1;
}

int cleared_ok(PyObject *list, int n)
{
    PyObject *item = NULL;
    for (int i = 0; i < n; i++) {
        if (fails(i))
            goto error;
        item = PyLong_FromLong(i);
        if (!item || PyList_Append(list, item))
            goto error;
        Py_CLEAR(item);
    }
    return 0;
error:
    Py_XDECREF(item);
    return -1;
}

PyObject *replaced_ok(void)
{
    PyObject *value = PyLong_FromLong(1);
    if (value)
        Py_SETREF(value, PyObject_Str(value));
    return value;
}

int add_ok(PyObject *module)
{
    PyObject *value = PyLong_FromLong(1);
    if (PyModule_AddObject(module, "one", value) < 0) {
        Py_XDECREF(value);
        return -1;
    }
    return 0;
}

int add_lost_bad(PyObject *module)
{
    PyObject *value = PyLong_FromLong(1); // expect: memory-leak
    if (PyModule_AddObject(module, "one", value) < 0)
        return -1;
    return 0;
}

void add_unchecked_ok(PyObject *module)
{
    PyModule_AddObject(module, "one", PyLong_FromLong(1));
}

int argument_kept_bad(PyObject *o)
{
    Py_INCREF(o); // expect: memory-leak
    if (PyObject_IsTrue(o) < 0)
        return -1;
    Py_DECREF(o);
    return 0;
}

int borrowed_kept_bad(PyObject *dict)
{
    PyObject *value = PyDict_GetItemString(dict, "a");
    if (!value)
        return 0;
    Py_INCREF(value); // expect: memory-leak
    return PyObject_IsTrue(value);
}

void fetched_bad(void)
{
    PyObject *type, *value, *trace;
    PyErr_Fetch(&type, &value, &trace); // expect: memory-leak
    Py_XDECREF(type);
    Py_XDECREF(value);
}

void restored_ok(void)
{
    PyObject *type, *value, *trace;
    PyErr_Fetch(&type, &value, &trace);
    PyErr_Restore(type, value, trace);
}

Py_ssize_t view_bad(PyObject *o)
{
    Py_buffer view;
    if (PyObject_GetBuffer(o, &view, PyBUF_SIMPLE) < 0) // expect: resource-leak
        return -1;
    if (view.len > 100)
        return -1;
    PyBuffer_Release(&view);
    return 0;
}

int view_ok(PyObject *o, Py_buffer *out)
{
    Py_buffer view;
    if (PyObject_GetBuffer(o, &view, PyBUF_SIMPLE) != 0)
        return -1;
    if (view.len > 100) {
        PyBuffer_Release(&view);
        return -1;
    }
    *out = view;
    return 0;
}
