/* The jobs that move a source without drawing values: turning, seeking, branching and loading. */
#include "python.h"

typedef rund_source_object source;

/* An int, or an array with one for each element of the view. */
static const int64_t *read_each(const source *self, PyObject *values, int64_t *one, size_t *step) {
    if ((*step = values && PyArray_Check(values)))
        return rund_is_packed(values, false, (size_t)self->slots.count)
                   ? PyArray_DATA((PyArrayObject *)values)
                   : NULL;
    return !values || ((*one = PyLong_AsLongLong(values)) == -1 && PyErr_Occurred()) ? NULL : one;
}

PyObject *rund_job_move(source *self, PyObject *job, int motion) {
    int64_t one;
    size_t step;
    const int64_t *values = read_each(self, PyTuple_GetItem(job, 1), &one, &step);
    if (!values)
        return NULL;
    PyThreadState *thread = rund_leave_python((size_t)self->slots.count);
    rund_status status = rund_move(&self->slots, (rund_motion)motion, values, step);
    rund_enter_python(thread);
    return status ? rund_raise(status, "direction must be 1 or -1") : Py_NewRef(Py_None);
}

PyObject *rund_job_branches(source *self, PyObject *job, int unused) {
    (void)unused;
    const source *bank = rund_as_source(PyTuple_GetItem(job, 1));
    int64_t one;
    size_t step;
    const int64_t *counts = bank ? read_each(self, PyTuple_GetItem(job, 2), &one, &step) : NULL;
    if (!counts || !rund_mind_period(self, (size_t)bank->slots.count))
        return NULL;
    PyThreadState *thread = rund_leave_python((size_t)bank->slots.count);
    rund_status status = rund_draw_branches(&self->slots, counts, step, bank->slots.groups);
    rund_enter_python(thread);
    return status ? rund_raise(status, "") : rund_commit(self, counts, step, Py_NewRef(Py_None));
}

PyObject *rund_job_generator(source *self, PyObject *job, int unused) {
    (void)unused;
    const source *child = rund_as_source(PyTuple_GetItem(job, 1));
    if (!child || !rund_mind_period(self, 1))
        return NULL;
    rund_status status = rund_draw_generator(&self->slots, child->slots.engine);
    return status ? rund_raise(status, "")
                  : rund_commit(self, &(int64_t){1}, 0, Py_NewRef(Py_None));
}

PyObject *rund_job_load(source *self, PyObject *job, int is_assignment) {
    PyObject *words = PyTuple_GetItem(job, 1);
    if (!rund_is_packed(words, false, RUND_FIELDS * (size_t)self->slots.count))
        return NULL;
    const rund_tape *tapes = PyArray_DATA((PyArrayObject *)words);
    rund_status status = (is_assignment ? rund_assign_tapes : rund_load_tapes)(&self->slots, tapes);
    return status ? rund_raise(status, "") : Py_NewRef(Py_None);
}

static PyObject *call_function(source *self, PyObject *job, int unused) {
    (void)self, (void)unused;
    return rund_call_function(job, NULL);
}

PyObject *rund_job_atomic(source *self, PyObject *job, int variant) {
    return rund_atomically(self, call_function, job, variant);
}
