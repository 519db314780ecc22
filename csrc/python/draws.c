/* The jobs that draw. Each reads arguments that are plainly valid itself, and hands all others back
   to Python, which raises NumPy's error or puts them in a form that C can read. */
#include "python.h"

typedef rund_source_object source;

/* ---- One slot a value ---- */

static Py_ssize_t threads_for(source *self, const rund_request *request) {
    if (self->threads > 0 || rund_useful_threads(request) < 2)
        return self->threads > 0 ? self->threads : 1;
    PyObject *cores = PyObject_CallMethod((PyObject *)self, "count_cores", NULL);
    Py_ssize_t count = cores ? PyLong_AsSsize_t(cores) : -1;
    Py_XDECREF(cores);
    return count;
}

/* Returns NULL with no error if an array of parameters turns out not to be valid. */
static PyObject *fill(source *self, rund_values_request *call) {
    const rund_request *request = &call->request;
    size_t total = request->total;
    Py_ssize_t workers = threads_for(self, request);
    if (workers < 0 || !rund_mind_period(self, total))
        return NULL;
    PyThreadState *thread = rund_leave_python(total);
    rund_status status = rund_fill(&self->slots, request, (size_t)workers, rund_run_on_threads);
    rund_enter_python(thread);
    if (status)
        return status == RUND_BAD_PARAMETER ? NULL : rund_raise(status, "");
    int64_t each = (int64_t)rund_slots_each(&self->slots, total);
    return rund_commit(self, &each, 0, rund_values_result(call));
}

/* Returns NULL with no error if the arguments are not plainly valid. */
RUND_NOINLINE static PyObject *values_if_valid(source *self, const rund_row *row, PyObject *job,
                                               bool checked) {
    rund_values_request call;
    rund_reading reading = rund_values_open(&call, row, job, self, checked);
    PyObject *result = reading == RUND_PLAIN ? fill(self, &call) : NULL;
    rund_values_close(&call);
    return result;
}

PyObject *rund_job_values(source *self, PyObject *job, int number) {
    const rund_row *row = rund_row_of(rund_distribution_at((size_t)number));
    PyObject *result = values_if_valid(self, row, job, false);
    if (result || PyErr_Occurred())
        return result;
    PyObject *checked = PyObject_CallMethod((PyObject *)self, "check_arguments", "(O)", job);
    result = checked ? values_if_valid(self, row, checked, true) : NULL;
    Py_XDECREF(checked);
    if (result || PyErr_Occurred())
        return result;
    return PyErr_Format(PyExc_ValueError,
                        "the parameters of %s are not valid, or changed while they were read",
                        row->about.name);
}

/* ---- One slot a call ---- */

static PyObject *fill_calls(source *self, rund_slot_call *call) {
    call->request.slot = self->slot;
    PyThreadState *thread = rund_leave_python(call->work);
    rund_status status = rund_fill_calls(&self->slots, &call->request);
    rund_enter_python(thread);
    if (status)
        return rund_raise(status, "p changed while it was read, and is no longer valid");
    PyObject *result = rund_slot_call_result(call);
    return self->slot ? result : rund_commit(self, &(int64_t){1}, 0, result);
}

RUND_NOINLINE PyObject *rund_call_if_valid(source *self, PyObject *job, int variant,
                                           int64_t *bad_row) {
    rund_slot_call call;
    rund_reading reading = rund_slot_call_open(&call, variant, job, self);
    PyObject *result = reading == RUND_PLAIN ? fill_calls(self, &call) : NULL;
    rund_slot_call_close(&call);
    *bad_row = call.bad;
    return result;
}

static PyObject *fall_back(source *self, PyObject *job, int unused) {
    (void)unused;
    return PyObject_CallMethod((PyObject *)self, "choice_fallback", "(O)", job);
}

/* A generator passes its slot before the arguments are read, since their own code may draw from
   it. */
static PyObject *call_on_generator(source *self, PyObject *job, int variant) {
    if (!rund_mind_period(self, 1))
        return NULL;
    const rund_slot *outer = self->slot, slot = rund_draw_slot(self->slots.engine);
    self->slot = &slot;
    PyObject *result = rund_call_if_valid(self, job, variant, &(int64_t){0});
    if (!result && !PyErr_Occurred())
        result = fall_back(self, job, variant);
    self->slot = outer;
    return result;
}

PyObject *rund_job_call(source *self, PyObject *job, int variant) {
    if (self->slots.engine)
        return rund_atomically(self, call_on_generator, job, variant);
    PyObject *result = rund_call_if_valid(self, job, variant, &(int64_t){0});
    return result || PyErr_Occurred() ? result : rund_atomically(self, fall_back, job, variant);
}

/* ---- NumPy's own methods, on a slot's substream ---- */

/* The source's borrower is a pair: one of NumPy's generators, and its bit generator's capsule. */
static rund_substream *borrowers_substream(source *self) {
    if (!self->borrower) {
        PyObject *pair = PyObject_CallMethod((PyObject *)self, "make_borrower", NULL);
        if (!pair)
            return NULL;
        Py_XDECREF(self->borrower);
        self->borrower = pair;
    }
    PyObject *capsule = PyTuple_GetItem(self->borrower, 1);
    bitgen_t *bits = capsule ? PyCapsule_GetPointer(capsule, "BitGenerator") : NULL;
    return bits ? bits->state : NULL;
}

static PyObject *call_on_substream(source *self, PyObject *job, int unused) {
    (void)unused;
    rund_substream *substream = borrowers_substream(self);
    if (!substream || !rund_mind_period(self, 1))
        return NULL;
    rund_substream outer = *substream; /* an argument's own code may draw from us */
    *substream = rund_substream_at(rund_draw_slot(self->slots.engine));
    PyObject *result = rund_call_function(job, PyTuple_GetItem(self->borrower, 0));
    *substream = outer;
    return result;
}

PyObject *rund_job_borrow(source *self, PyObject *job, int variant) {
    return rund_atomically(self, call_on_substream, job, variant);
}
