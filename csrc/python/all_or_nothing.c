/* What the jobs share, so that each either does all of its work or leaves the source where it was.
 */
#include "python.h"

typedef rund_source_object source;

PyObject *rund_raise(rund_status status, const char *bad_parameter) {
    if (status == RUND_NO_MEMORY)
        return rund_no_memory();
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
        return rund_no_memory();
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
