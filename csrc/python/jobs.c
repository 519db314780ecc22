/* source[name, *arguments] does one job under the source's lock. A job draws or moves, and either
   returns or leaves the source where it was. rund_bitgen/_core/source.py describes each.

   It is a subscript and not a call because of Ctrl-C. CPython looks for signals after every call
   of a C function, and would raise KeyboardInterrupt inside our method, after its slots were
   taken. It does not look after a subscript, nor on returning from a Python function. */
#include "python.h"

typedef rund_source_object source;

typedef struct {
    const char *name;
    rund_job_function *function;
    int variant;
} job_kind;

#define ROW(name, ...) {#name, rund_job_values, RUND_ROW_##name},

// clang-format off
static const job_kind kinds[] = {
    RUND_METHODS(ROW)
    {"choice",      rund_job_call,      RUND_CHOICE},
    {"dirichlet",   rund_job_call,      RUND_DIRICHLET},
    {"multinomial", rund_job_call,      RUND_MULTINOMIAL},
    {"permutation", rund_job_call,      RUND_PERMUTATION},
    {"shuffle",     rund_job_call,      RUND_SHUFFLE},
    {"borrow",      rund_job_borrow,    0},
    {"branches",    rund_job_branches,  0},
    {"generator",   rund_job_generator, 0},
    {"reverse",     rund_job_move,      RUND_REVERSE},
    {"face",        rund_job_move,      RUND_FACE},
    {"advance",     rund_job_move,      RUND_ADVANCE},
    {"seek",        rund_job_move,      RUND_SEEK},
    {"load",        rund_job_load,      false},
    {"assign",      rund_job_load,      true},
    {"atomic",      rund_job_atomic,    0},
};
// clang-format on

static PyObject *numbers; /* from a job's name to its place in that table */

bool rund_name_jobs(void) {
    bool named = (numbers = PyDict_New()) != NULL;
    for (size_t i = 0; named && i < sizeof kinds / sizeof *kinds; i++) {
        PyObject *number = PyLong_FromSize_t(i);
        named = number && !PyDict_SetItemString(numbers, kinds[i].name, number);
        Py_XDECREF(number);
    }
    return named;
}

/* Every job has a name and at least one argument. */
static const job_kind *kind_of(PyObject *job) {
    PyObject *name = PyTuple_GetItem(job, 1) ? PyTuple_GetItem(job, 0) : NULL;
    PyObject *number = name ? PyDict_GetItemWithError(numbers, name) : NULL;
    if (!number && !PyErr_Occurred())
        PyErr_Format(PyExc_KeyError, "no job %R", name);
    return number ? &kinds[PyLong_AsLong(number)] : NULL;
}

static PyObject *do_unwatched(source *self, PyObject *job) {
    const job_kind *kind = kind_of(job);
    return kind ? kind->function(self, job, kind->variant) : NULL;
}

static PyObject *call_watcher(source *self, PyObject *job, int unused) {
    (void)unused;
    PyObject *watcher = rund_get_shared(self->owner, &self->owner->watcher);
    if (!watcher) /* its block has just ended, on another thread */
        return do_unwatched(self, job);
    PyObject *result = PyObject_CallFunctionObjArgs(watcher, (PyObject *)self, job, NULL);
    Py_DECREF(watcher);
    return result;
}

PyObject *rund_do_job(PyObject *object, PyObject *job) {
    source *self = (source *)object; /* Python has checked the type, but it may not be ready */
    if ((!self->owner && !rund_as_source(object)) || !rund_lock(self))
        return NULL;
    rund_note_use(self);
    PyObject *watcher = rund_get_shared(self->owner, &self->owner->watcher);
    if (RUND_LIKELY(!watcher))
        return rund_unlock(self, do_unwatched(self, job));
    Py_DECREF(watcher);
    return rund_unlock(self, rund_atomically(self, call_watcher, job, 0));
}

PyObject *rund_do_unwatched(PyObject *object, PyObject *job) {
    source *self = rund_as_source(object);
    return self && rund_lock(self) ? rund_unlock(self, do_unwatched(self, job)) : NULL;
}

PyObject *rund_try_call(PyObject *object, PyObject *job) {
    source *self = rund_as_source(object);
    const job_kind *kind = self ? kind_of(job) : NULL;
    if (kind && kind->function != rund_job_call)
        return PyErr_Format(PyExc_KeyError, "%s does not take one slot a call", kind->name);
    if (!kind || !rund_lock(self))
        return NULL;
    int64_t bad_row;
    PyObject *result = rund_unlock(self, rund_call_if_valid(self, job, kind->variant, &bad_row));
    if (result)
        return Py_BuildValue("NO", result, Py_None);
    return PyErr_Occurred() ? NULL : Py_BuildValue("OL", Py_None, (long long)bad_row);
}
