/* source[job, *arguments] does one job under the source's lock, and either returns or moves
   nothing. rund_bitgen/_core/source.py lists the jobs.

   It is a subscript and not a call because of Ctrl-C. CPython looks for signals after every call
   of a C function, and would raise KeyboardInterrupt inside our method, after its slots were
   taken. It does not look after a subscript, nor on returning from a Python function. */
#include "python.h"

#include "rund_bitgen.h"

typedef rund_source_object source;

/* The jobs that follow the table's rows. The first four are in the order of rund_method, and the
   next four in that of rund_motion. */
enum {
    CHOICE = RUND_ROWS,
    SHUFFLE,
    MULTINOMIAL,
    DIRICHLET,
    REVERSE,
    FACE,
    ADVANCE,
    SEEK,
    PERMUTATION,
    ATOMIC,
    BORROW,
    BRANCHES,
    GENERATOR,
    SAVE,
    LOAD,
    VIEW,
    SEED,
    BIND,
    UNWATCHED,
    PLAIN,
    JOBS
};
static const char *const names[JOBS - RUND_ROWS] = {
    "choice", "shuffle",     "multinomial", "dirichlet", "reverse",   "face",      "advance",
    "seek",   "permutation", "atomic",      "borrow",    "branches",  "generator", "save",
    "load",   "view",        "seed",        "bind",      "unwatched", "plain"};

static PyObject *jobs; /* from name to number */

bool rund_name_jobs(void) {
    bool named = (jobs = PyDict_New()) != NULL;
    for (size_t job = 0; named && job < JOBS; job++) {
        PyObject *number = PyLong_FromSize_t(job);
        const char *name =
            job < RUND_ROWS ? rund_distribution_at(job)->name : names[job - RUND_ROWS];
        named = number && !PyDict_SetItemString(jobs, name, number);
        Py_XDECREF(number);
    }
    return named;
}

static PyObject *fault(rund_status status, const char *bad_parameter) {
    if (status == RUND_NO_MEMORY)
        return PyErr_NoMemory();
    PyErr_SetString(PyExc_ValueError,
                    status == RUND_BAD_POSITION
                        ? "a branch's position must fit in an int64, and this would take it past"
                        : bad_parameter);
    return NULL;
}

static bool succeeded(PyObject *result) {
    Py_XDECREF(result);
    return result != NULL;
}

bool rund_lock(source *self) {
    source *home = self->home;
    if (!home->acquire)
        home->acquire = PyObject_GetAttrString(home->lock, "acquire");
    if (home->acquire && !home->release)
        home->release = PyObject_GetAttrString(home->lock, "release");
    return home->release && succeeded(PyObject_CallNoArgs(home->acquire));
}

PyObject *rund_unlock(source *self, PyObject *result) {
    PyObject *type = NULL, *value = NULL, *traceback = NULL;
    if (!result)
        PyErr_Fetch(&type, &value, &traceback);
    bool released = succeeded(PyObject_CallNoArgs(self->home->release));
    if (!result)
        PyErr_Restore(type, value, traceback);
    else if (!released)
        Py_CLEAR(result);
    return result;
}

/* Lets the period watch see the next `total` slots, if they could reach the period. */
static bool expect(source *self, size_t total) {
    const rund_engine *engine = self->slots.engine;
    if (!engine || (rund_is_wide(engine) && !engine->distant) || self->slots.indices)
        return true;
    return succeeded(PyObject_CallMethod((PyObject *)self, "expect", "n", (Py_ssize_t)total));
}

/* Ends a job that took so many slots. If it was interrupted meanwhile, it gives them back. */
static PyObject *settle(source *self, const int64_t *counts, size_t step, PyObject *result) {
    if (result && !PyErr_CheckSignals())
        return result;
    Py_XDECREF(result);
    rund_give_back(&self->slots, counts, step);
    return NULL;
}

/* ---- One slot a value ---- */

static Py_ssize_t threads_for(source *self, const rund_request *request) {
    if (self->threads > 0 || rund_useful_parts(request) < 2)
        return self->threads > 0 ? self->threads : 1;
    PyObject *cores = PyObject_CallMethod((PyObject *)self, "cores", NULL);
    Py_ssize_t count = cores ? PyLong_AsSsize_t(cores) : -1;
    Py_XDECREF(cores);
    return count;
}

static PyObject *fill(source *self, rund_call *call) {
    size_t total = call->request.total;
    Py_ssize_t workers = threads_for(self, &call->request);
    if (workers < 0 || !expect(self, total))
        return NULL;
    PyThreadState *thread = rund_leave_python(total);
    rund_status status =
        rund_fill(&self->slots, &call->request, (size_t)workers, rund_run_on_threads);
    rund_enter_python(thread);
    int64_t each = (int64_t)rund_slots_each(&self->slots, total);
    return status ? fault(status, "") : settle(self, &each, 0, rund_call_result(call));
}

RUND_NOINLINE static rund_reading try_values(source *self, const rund_row *method, PyObject *key,
                                             bool checked, PyObject **result) {
    rund_call call;
    rund_reading reading = rund_call_open(&call, method, key, self, checked);
    *result =
        reading == RUND_PLAIN && rund_lock(self) ? rund_unlock(self, fill(self, &call)) : NULL;
    rund_call_close(&call);
    return reading;
}

static PyObject *draw_values(source *self, const rund_row *method, PyObject *key) {
    PyObject *result;
    if (try_values(self, method, key, false, &result) != RUND_NOT_PLAIN)
        return result;
    PyObject *plain = PyObject_CallMethod((PyObject *)self, "plain", "(O)", key);
    if (plain && try_values(self, method, plain, true, &result) == RUND_NOT_PLAIN)
        PyErr_Format(PyExc_ValueError, "the parameters of %s are not valid", method->about.name);
    Py_XDECREF(plain);
    return result;
}

/* ---- Python's own code, under the lock ---- */

/* Calls function(*arguments), with `first` before them if it is not NULL. */
static PyObject *call_function(PyObject *key, PyObject *first) {
    PyObject *function = PyTuple_GetItem(key, 1);
    PyObject *arguments = function ? PyTuple_GetSlice(key, first ? 1 : 2, PY_SSIZE_T_MAX) : NULL;
    if (!arguments)
        return NULL;
    if (first)
        PyTuple_SetItem(arguments, 0, Py_NewRef(first));
    PyObject *result = PyObject_Call(function, arguments, NULL);
    Py_DECREF(arguments);
    return result;
}

static PyObject *call_plainly(source *self, PyObject *key) {
    (void)self;
    return call_function(key, NULL);
}

static PyObject *call_unusual(source *self, PyObject *key) {
    return PyObject_CallMethod((PyObject *)self, "unusual", "(O)", key);
}

static bool make_borrower(source *self) {
    PyObject *pair = PyObject_CallMethod((PyObject *)self, "borrower", NULL), *borrower;
    unsigned long long address;
    bool made = pair && PyArg_ParseTuple(pair, "OK", &borrower, &address);
    if (made && !self->borrower) {
        self->borrower = Py_NewRef(borrower);
        self->substream = (rund_substream *)(uintptr_t)address;
    }
    Py_XDECREF(pair);
    return made;
}

static PyObject *call_on_substream(source *self, PyObject *key) {
    if ((!self->borrower && !make_borrower(self)) || !expect(self, 1))
        return NULL;
    rund_substream outer = *self->substream; /* an argument's own code may draw from us */
    *self->substream = rund_substream_at(rund_draw_slot(self->slots.engine));
    PyObject *result = call_function(key, self->borrower);
    *self->substream = outer;
    return result;
}

/* If the code fails, this puts back the branches, or the engine and its notes. */
static PyObject *atomically(source *self, PyObject *(*code)(source *, PyObject *), PyObject *key) {
    rund_engine *engine = self->slots.engine, before;
    rund_tape *tapes = engine ? NULL : PyMem_Malloc((size_t)self->slots.count * sizeof *tapes);
    if (engine)
        before = *engine;
    else if (tapes)
        rund_save_tapes(&self->slots, tapes);
    else
        return PyErr_NoMemory();
    PyObject *notes = Py_XNewRef(self->home->notes), *result = code(self, key);
    if (!result || PyErr_CheckSignals()) {
        Py_CLEAR(result);
        PyObject *newer = self->home->notes;
        self->home->notes = notes;
        notes = newer;
        if (engine)
            *engine = before;
        else
            rund_load_tapes(&self->slots, tapes);
    }
    Py_XDECREF(notes);
    PyMem_Free(tapes);
    return result;
}

/* ---- One slot a call ---- */

static PyObject *fill_calls(source *self, rund_slot_call *call) {
    call->request.slot = self->slot;
    PyThreadState *thread = rund_leave_python(call->work);
    rund_status status = rund_fill_calls(&self->slots, &call->request);
    rund_enter_python(thread);
    if (status)
        return fault(status, "");
    PyObject *result = call->result ? Py_NewRef(call->result) : PyLong_FromLongLong(call->scalar);
    return self->slot ? result : settle(self, &(int64_t){1}, 0, result);
}

/* Returns the result, or NULL with no error if the arguments are not plain. */
RUND_NOINLINE static PyObject *try_call(source *self, PyObject *key, int64_t *bad) {
    long job = PyLong_AsLong(PyDict_GetItem(jobs, PyTuple_GetItem(key, 0)));
    rund_method method = job == PERMUTATION ? RUND_SHUFFLE : (rund_method)(job - CHOICE);
    rund_slot_call call;
    rund_reading reading = rund_slot_call_open(&call, method, job == PERMUTATION, key, self);
    PyObject *result = reading == RUND_PLAIN ? fill_calls(self, &call) : NULL;
    rund_slot_call_close(&call);
    *bad = call.bad;
    return result;
}

/* A tape passes its slot before the arguments are read, since their own code may draw from it. */
static PyObject *call_on_tape(source *self, PyObject *key) {
    if (!expect(self, 1))
        return NULL;
    const rund_slot *outer = self->slot, slot = rund_draw_slot(self->slots.engine);
    self->slot = &slot;
    PyObject *result = try_call(self, key, &(int64_t){0});
    if (!result && !PyErr_Occurred())
        result = call_unusual(self, key);
    self->slot = outer;
    return result;
}

static PyObject *draw_call(source *self, PyObject *key, bool only_plain) {
    if (self->slots.engine && !only_plain)
        return atomically(self, call_on_tape, key);
    int64_t bad;
    PyObject *result = try_call(self, key, &bad);
    if (result || PyErr_Occurred())
        return result;
    return only_plain ? PyErr_Format(PyExc_NotImplementedError, "%lld", (long long)bad)
                      : atomically(self, call_unusual, key);
}

/* ---- The other jobs, which hold the lock throughout ---- */

/* An int, or an array with one for each element of the view. */
static const int64_t *read_each(const source *self, PyObject *values, int64_t *one, size_t *step) {
    if ((*step = values && PyArray_Check(values)))
        return rund_is_packed(values, false, (size_t)self->slots.count)
                   ? PyArray_DATA((PyArrayObject *)values)
                   : NULL;
    return !values || ((*one = PyLong_AsLongLong(values)) == -1 && PyErr_Occurred()) ? NULL : one;
}

static PyObject *move(source *self, rund_motion motion, PyObject *argument) {
    int64_t one;
    size_t step;
    const int64_t *values = read_each(self, argument, &one, &step);
    if (!values)
        return NULL;
    PyThreadState *thread = rund_leave_python((size_t)self->slots.count);
    rund_status status = rund_move(&self->slots, motion, values, step);
    rund_enter_python(thread);
    return status ? fault(status, "direction must be 1 or -1") : Py_NewRef(Py_None);
}

/* Starts the child's branches, or its engine. */
static PyObject *branch(source *self, const source *child, PyObject *argument) {
    int64_t one = 1;
    size_t step = 0, total = (size_t)child->slots.count;
    const int64_t *counts = child->slots.engine ? &one : read_each(self, argument, &one, &step);
    if (!counts || !expect(self, total))
        return NULL;
    PyThreadState *thread = rund_leave_python(total);
    rund_status status = child->slots.engine
                             ? rund_draw_generator(&self->slots, child->slots.engine)
                             : rund_draw_branches(&self->slots, counts, step, child->slots.groups);
    rund_enter_python(thread);
    return status ? fault(status, "") : settle(self, counts, step, Py_NewRef(Py_None));
}

static PyObject *copy_tapes(source *self, PyObject *array, bool out) {
    if (!rund_is_packed(array, false, RUND_FIELDS * (size_t)self->slots.count))
        return NULL;
    rund_tape *tapes = PyArray_DATA((PyArrayObject *)array);
    rund_status status =
        out ? rund_save_tapes(&self->slots, tapes) : rund_load_tapes(&self->slots, tapes);
    if (status == RUND_BAD_POSITION)
        return PyErr_Format(PyExc_ValueError,
                            "this generator's position does not fit in an int64: use its branch()");
    return status ? fault(status, "this generator is not on Rund128: use its branch(), which is")
                  : Py_NewRef(array);
}

static PyObject *do_locked(source *self, long job, PyObject *key, PyObject *argument) {
    switch (job) {
    case ATOMIC:
        return atomically(self, call_plainly, key);
    case BORROW:
        return atomically(self, call_on_substream, key);
    case BRANCHES:
    case GENERATOR:
        return branch(self, (source *)argument, job == BRANCHES ? PyTuple_GetItem(key, 2) : NULL);
    case SAVE:
    case LOAD:
        return copy_tapes(self, argument, job == SAVE);
    default:
        return move(self, (rund_motion)(job - REVERSE), argument);
    }
}

/* ---- Those that need no lock, as nothing can draw from the engine yet ---- */

static PyObject *seed(source *self, PyObject *given) {
    bool is_int = PyLong_Check(given);
    uint64_t number = is_int ? PyLong_AsUnsignedLongLong(given) : 0;
    if (is_int ? PyErr_Occurred() != NULL : !rund_is_packed(given, false, 4))
        return NULL;
    *self->slots.engine =
        rund128_from_tape(is_int ? rund_tape_seeded(number)
                                 : rund_tape_from_words(PyArray_DATA((PyArrayObject *)given)));
    return Py_NewRef(Py_None);
}

static PyObject *bind(source *self, PyObject *capsule, PyObject *only_rund) {
    void *bitgen = PyCapsule_GetPointer(capsule, "BitGenerator");
    if (bitgen)
        rund_bind(self->slots.engine, only_rund == Py_True, bitgen);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static PyObject *dispatch(source *self, PyObject *key, bool only_plain) {
    PyObject *name = PyTuple_GetItem(key, 0), *argument = name ? PyTuple_GetItem(key, 1) : NULL;
    PyObject *number = argument ? PyDict_GetItemWithError(jobs, name) : NULL;
    if (!number)
        return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_KeyError, "no job %R", name);
    long job = PyLong_AsLong(number);
    if (job < RUND_ROWS)
        return draw_values(self, rund_row_of(rund_distribution_at((size_t)job)), key);
    if (job <= DIRICHLET || job == PERMUTATION)
        return rund_lock(self) ? rund_unlock(self, draw_call(self, key, only_plain)) : NULL;
    if (job == VIEW)
        return rund_view(self, argument, false);
    if (job == SEED || job == BIND)
        return job == SEED ? seed(self, argument) : bind(self, argument, PyTuple_GetItem(key, 2));
    if (job == UNWATCHED || job == PLAIN)
        return dispatch(self, argument, job == PLAIN);
    return rund_lock(self) ? rund_unlock(self, do_locked(self, job, key, argument)) : NULL;
}

static bool goes_unwatched(PyObject *key) {
    PyObject *name = PyTuple_Check(key) && PyTuple_Size(key) ? PyTuple_GetItem(key, 0) : NULL;
    PyObject *number = name ? PyDict_GetItem(jobs, name) : NULL;
    return !number || PyLong_AsLong(number) >= VIEW;
}

PyObject *rund_do_job(PyObject *object, PyObject *key) {
    source *self = (source *)object;
    if (!self->home)
        return PyErr_Format(PyExc_TypeError, "this source is not initialised");
    if (RUND_LIKELY(!self->home->watcher) || goes_unwatched(key))
        return dispatch(self, key, false);
    /* The block may be another thread's, and end while this one waits. */
    if (!rund_lock(self))
        return NULL;
    PyObject *watcher = Py_XNewRef(self->home->watcher);
    PyObject *result = watcher ? PyObject_CallFunctionObjArgs(watcher, object, key, NULL)
                               : dispatch(self, key, false);
    Py_XDECREF(watcher);
    return rund_unlock(self, result);
}
