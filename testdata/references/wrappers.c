/* A function that passes a contract on needs none of its own. */
#include <Python.h>

static PyObject *make(void) { return PyList_New(0); }
static int make_into(PyObject **out) { return (*out = make()) ? 0 : -1; }
static void hold(PyObject *o) { Py_INCREF(o); }
static void let_go(PyObject *o) { if (o) Py_DECREF(o); }
static PyObject *head(PyObject *list) { return PyList_GetItem(list, 0); }

static int inspect(PyObject *o)
{
    Py_INCREF(o);
    int truth = PyObject_IsTrue(o);
    Py_DECREF(o);
    return truth;
}

static int consume_on_success(PyObject *o)
{
    if (PyObject_IsTrue(o) < 0)
        return -1;
    Py_DECREF(o);
    return 0;
}

static void sometimes(PyObject *o) { if (rand()) Py_DECREF(o); }

struct holder { PyObject *value; };
static void keep(struct holder *h, PyObject *o) { Py_INCREF(o); h->value = o; }

void balanced_ok(void)
{
    PyObject *o = make();
    if (!o)
        return;
    hold(o);
    let_go(o);
    inspect(o);
    let_go(o);
}

void unbalanced_bad(void)
{
    PyObject *o = make(); // expect: memory-leak
    if (!o)
        return;
    hold(o);
    let_go(o);
}

void inspected_bad(void)
{
    PyObject *o;
    if (make_into(&o) == 0) // expect: memory-leak
        inspect(o);
}

void twice_bad(void)
{
    PyObject *o;
    if (make_into(&o) < 0)
        return;
    let_go(o);
    let_go(o); // expect: double-free
}

int failure_handled_ok(void)
{
    PyObject *o = make();
    if (o && consume_on_success(o) < 0)
        Py_DECREF(o);
    return 0;
}

int failure_ignored_bad(void)
{
    PyObject *o = make(); // expect: memory-leak
    if (o && consume_on_success(o) < 0)
        return -1;
    return 0;
}

void unclear_ok(void)
{
    PyObject *o = make();
    if (o)
        sometimes(o);
}

void kept_ok(struct holder *h)
{
    PyObject *o = make();
    if (!o)
        return;
    keep(h, o);
    Py_DECREF(o);
    Py_CLEAR(h->value);
}

void kept_and_lost_bad(struct holder *h)
{
    PyObject *o = make(); // expect: memory-leak
    if (o)
        keep(h, o);
}

static PyObject *make_registered(PyObject *registry)
{
    PyObject *o = make();
    if (o && PyList_Append(registry, o) < 0)
        Py_CLEAR(o);
    return o;
}

int still_registered_ok(PyObject *registry)
{
    PyObject *o = make_registered(registry);
    if (!o)
        return -1;
    Py_DECREF(o);
    return PyObject_IsTrue(o);
}

void taken_back_ok(PyObject *arguments)
{
    PyObject *o = make();
    if (!o)
        return;
    PyTuple_SET_ITEM(arguments, 0, o);
    PyTuple_SET_ITEM(arguments, 0, NULL);
    Py_DECREF(o);
}

void borrowed_dropped_bad(PyObject *list)
{
    let_go(head(list)); // expect: double-free
}
