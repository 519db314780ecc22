/* path_handle(address) wraps the address of a rund_path as a capsule.

   ask_path(handle, s, t, from_start, increments, areas) fills the arrays for two floats, or for two
   arrays of times. `areas` may be None. It returns whether the path's warning is now due. */
#include "python.h"

#include "paths/api.h"

enum { WORK_BETWEEN_SIGNALS = 1 << 15 }; /* values */

static PyObject *refuse(const rund_path *path, rund_path_status status, double s, double t) {
    if (status != RUND_BAD_TIME)
        return PyErr_Format(PyExc_ValueError,
                            status == RUND_NO_AREA
                                ? "with_area needs a path that was made with area=True"
                                : "with_area needs s <= t");
    PyObject *time = PyFloat_FromDouble(rund_path_check(path, s, s, false) ? s : t);
    PyObject *span = time ? Py_BuildValue("[dd]", path->t0, path->t1) : NULL;
    if (span)
        PyErr_Format(PyExc_ValueError, "the time %R is outside the span %R", time, span);
    Py_XDECREF(time);
    Py_XDECREF(span);
    return NULL;
}

static double *data_of(PyObject *array, size_t count) {
    return rund_is_packed(array, true, count) ? PyArray_DATA((PyArrayObject *)array) : NULL;
}

/* An int that is too large for a double is outside every span. */
static double time_of(PyObject *number) {
    double time = PyFloat_AsDouble(number);
    return time == -1 && PyErr_Occurred() && rund_out_of_range() == RUND_NOT_PLAIN ? INFINITY
                                                                                   : time;
}

static PyObject *ask(PyObject *unused, PyObject *const *arguments, Py_ssize_t given) {
    (void)unused;
    rund_path *path = given == 6 ? PyCapsule_GetPointer(arguments[0], "rund_path") : NULL;
    if (!path)
        return PyErr_Occurred()
                   ? NULL
                   : PyErr_Format(PyExc_TypeError, "ask_path takes a path and five more arguments");
    bool many = PyArray_Check(arguments[1]), from_start = arguments[3] == Py_True;
    size_t count = many ? (size_t)PyArray_SIZE((PyArrayObject *)arguments[1]) : 1,
           size = (size_t)path->size;
    double one[] = {many ? 0 : time_of(arguments[1]), many ? 0 : time_of(arguments[2])};
    const double *s = many ? data_of(arguments[1], count) : &one[0];
    const double *t = many ? data_of(arguments[2], count) : &one[1];
    double *w = data_of(arguments[4], count * size);
    double *h = arguments[5] == Py_None ? NULL : data_of(arguments[5], count * size);
    if (PyErr_Occurred())
        return NULL;

    rund_path_status status = RUND_PATH_OK;
    for (size_t i = 0; i < count; i++)
        if ((status = rund_path_check(path, s[i], t[i], h != NULL)))
            return refuse(path, status, s[i], t[i]);
    bool warn = false;
    for (size_t i = 0; i < count;) {
        size_t end = rund_min(count, i + 1 + WORK_BETWEEN_SIGNALS / (size + 8));
        PyThreadState *thread = rund_leave_python((end - i) * (size + 8) * 8);
        for (; i < end; i++)
            warn |= rund_path_answer(path, s[i], t[i], from_start, w + i * size,
                                     h ? h + i * size : NULL) == RUND_SHORT_STEPS;
        rund_enter_python(thread);
        if (PyErr_CheckSignals()) {
            path->warned &= !warn;
            return NULL;
        }
    }
    return PyBool_FromLong(warn);
}

static PyObject *handle(PyObject *unused, PyObject *address) {
    (void)unused;
    void *path = PyLong_AsVoidPtr(address);
    return PyErr_Occurred() ? NULL : PyCapsule_New(path, "rund_path", NULL);
}

PyMethodDef rund_path_functions[] = {
    {"ask_path", (PyCFunction)(void (*)(void))ask, METH_FASTCALL, NULL},
    {"path_handle", handle, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};
