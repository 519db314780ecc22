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
    {"load",        rund_job_load,      0},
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

/* ---- What the jobs share ---- */

PyObject *rund_raise(rund_status status, const char *bad_parameter) {
    if (status == RUND_NO_MEMORY)
        return PyErr_NoMemory();
    PyErr_SetString(PyExc_ValueError,
                    status == RUND_BAD_POSITION
                        ? "a branch's position must fit in an int64, and this would take it past"
                        : bad_parameter);
    return NULL;
}

bool rund_mind_period(source *self, size_t total) {
    const rund_engine *engine = self->slots.engine;
    if (!engine || (rund_is_128(engine) && !engine->distant) || self->slots.indices)
        return true;
    return rund_succeeded(
        PyObject_CallMethod((PyObject *)self, "warn_if_period_exceeded", "n", (Py_ssize_t)total));
}

PyObject *rund_commit(source *self, const int64_t *counts, size_t step, PyObject *result) {
    if (result && !PyErr_CheckSignals())
        return result;
    Py_XDECREF(result);
    rund_give_back(&self->slots, counts, step);
    return NULL;
}

PyObject *rund_atomically(source *self, rund_job_function *function, PyObject *job, int variant) {
    rund_engine *engine = self->slots.engine, before;
    rund_tape *tapes = engine ? NULL : PyMem_Malloc((size_t)self->slots.count * sizeof *tapes);
    if (engine)
        before = *engine;
    else if (tapes)
        rund_save_tapes(&self->slots, tapes);
    else
        return PyErr_NoMemory();
    source *owner = self->owner;
    PyObject *notes = rund_get_shared(owner, &owner->notes), *result = function(self, job, variant);
    if (!result || PyErr_CheckSignals()) {
        Py_CLEAR(result);
        if (engine)
            *engine = before;
        else
            rund_load_tapes(&self->slots, tapes);
        rund_set_shared(owner, &owner->notes, notes);
    }
    Py_XDECREF(notes);
    PyMem_Free(tapes);
    return result;
}

PyObject *rund_call_function(PyObject *job, PyObject *first) {
    PyObject *arguments = PyTuple_GetSlice(job, first ? 1 : 2, PY_SSIZE_T_MAX);
    if (!arguments)
        return NULL;
    if (first)
        PyTuple_SetItem(arguments, 0, Py_NewRef(first));
    PyObject *result = PyObject_Call(PyTuple_GetItem(job, 1), arguments, NULL);
    Py_DECREF(arguments);
    return result;
}

/* ---- The ways in ---- */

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

/* A draw of values only passes slots, so those can be given back. That saves rund_atomically's copy
   of every tape, which would add a tenth to the cost of checking a draw from branches. */
static PyObject *call_watcher_or_give_back(source *self, PyObject *job) {
    int64_t taken = 0, *outer = self->taken; /* an argument's own code may draw from us */
    self->taken = &taken;
    PyObject *result = call_watcher(self, job, 0);
    self->taken = outer;
    return rund_commit(self, &taken, 0, result);
}

PyObject *rund_do_job(PyObject *object, PyObject *job) {
    source *self = (source *)object; /* Python has checked the type, but it may not be ready */
    if ((!self->owner && !rund_as_source(object)) || !rund_lock(self))
        return NULL;
    PyObject *watcher = rund_get_shared(self->owner, &self->owner->watcher);
    if (RUND_LIKELY(!watcher))
        return rund_unlock(self, do_unwatched(self, job));
    Py_DECREF(watcher);
    const job_kind *kind = kind_of(job);
    if (!kind)
        return rund_unlock(self, NULL);
    if (kind->function == rund_job_values && self->slots.groups)
        return rund_unlock(self, call_watcher_or_give_back(self, job));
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
