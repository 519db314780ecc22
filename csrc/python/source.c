/* The Python type Source. source[job, *arguments] does one job under the source's lock, and
   either returns or moves nothing. rund_bitgen/_core.py lists the jobs.

   It is a subscript and not a call because of Ctrl-C. CPython looks for signals after every call
   of a C function, and would raise KeyboardInterrupt inside our method, after its slots were
   taken. It does not look after a subscript, nor on returning from a Python function. */
#define RUND_IMPORTS_NUMPY
#include "python.h"

#include <structmember.h>

#include "samplers/numpy.h"

typedef struct {
    PyObject_HEAD rund_source slots;
    bool single; /* a tape or one branch, whose results have no axis for the branches */
    Py_ssize_t workers;
    PyObject *lock;
    PyObject *acquire, *release; /* its methods, from when they are first needed */
    PyObject *owner;             /* a list, which keeps the memory alive; see run_atomically */
    PyObject *spare;             /* a NumPy generator that reads `substream` */
    rund_substream *substream;
    unsigned long long address; /* of the engine */
    rund_engine own;            /* for a source that is given neither an engine nor groups */
} source;

/* A job's number, where it is not that of a row or else a motion. */
enum { ATOMIC = -1, WHOLE = -2, BRANCHES = -3, GENERATOR = -4, BIND = -5, MOTIONS = RUND_ROWS };

static PyObject *jobs; /* from name to number */

enum { LONG_JOB = 500 }; /* slots, for which the GIL is released */

static PyObject *fault(rund_status status) {
    if (status == RUND_NO_MEMORY)
        return PyErr_NoMemory();
    PyErr_SetString(PyExc_ValueError,
                    status == RUND_BAD_POSITION
                        ? "a branch's position must fit in an int64, and this would take it past"
                        : "direction must be 1 or -1");
    return NULL;
}

static bool succeeded(PyObject *result) {
    Py_XDECREF(result);
    return result != NULL;
}

static bool lock(source *self) {
    if (!self->acquire)
        self->acquire = PyObject_GetAttrString(self->lock, "acquire");
    if (self->acquire && !self->release)
        self->release = PyObject_GetAttrString(self->lock, "release");
    return self->release && succeeded(PyObject_CallNoArgs(self->acquire));
}

/* Passes on a job's result, or its failure. */
static PyObject *unlock(source *self, PyObject *result) {
    PyObject *type = NULL, *value = NULL, *traceback = NULL;
    if (!result)
        PyErr_Fetch(&type, &value, &traceback);
    bool released = succeeded(PyObject_CallNoArgs(self->release));
    if (!result)
        PyErr_Restore(type, value, traceback);
    else if (!released)
        Py_CLEAR(result);
    return result;
}

/* Lets the period watch see the next `total` slots, if they could reach the period. */
static bool watch(source *self, size_t total) {
    const rund_engine *engine = self->slots.engine;
    if (!engine || (rund_is_wide(engine) && !engine->far) || self->slots.indices)
        return true;
    return succeeded(PyObject_CallMethod((PyObject *)self, "expect", "n", (Py_ssize_t)total));
}

/* Ends a job that took `total` slots. If it was interrupted meanwhile, it gives them back. */
static PyObject *settle(source *self, size_t total, PyObject *result) {
    if (result && !PyErr_CheckSignals())
        return result;
    Py_XDECREF(result);
    rund_give_back(&self->slots, total);
    return NULL;
}

static PyThreadState *leave_python(size_t total) {
    return total >= LONG_JOB ? PyEval_SaveThread() : NULL;
}

static void enter_python(PyThreadState *thread) {
    if (thread)
        PyEval_RestoreThread(thread);
}

/* ---- Values ---- */

static Py_ssize_t threads_for(source *self, const rund_request *request) {
    if (self->workers > 0 || rund_useful_parts(request) < 2)
        return self->workers > 0 ? self->workers : 1;
    PyObject *cores = PyObject_CallMethod((PyObject *)self, "cores", NULL);
    Py_ssize_t count = cores ? PyLong_AsSsize_t(cores) : -1;
    Py_XDECREF(cores);
    return count;
}

static PyObject *fill(source *self, rund_call *call) {
    size_t total = call->request.total;
    Py_ssize_t workers = threads_for(self, &call->request);
    if (workers < 0 || !watch(self, total))
        return NULL;
    PyThreadState *thread = leave_python(total);
    rund_status status =
        rund_fill(&self->slots, &call->request, (size_t)workers, rund_run_on_threads);
    enter_python(thread);
    return status ? fault(status) : settle(self, total, rund_call_result(call));
}

static PyObject *draw(source *self, const rund_row *method, PyObject *key, bool checked) {
    rund_call call;
    rund_reading reading =
        rund_call_open(&call, method, key, self->single ? -1 : self->slots.count, checked);
    PyObject *result = reading == RUND_PLAIN && lock(self) ? unlock(self, fill(self, &call)) : NULL;
    rund_call_close(&call);
    if (reading != RUND_NOT_PLAIN)
        return result;
    if (checked)
        return PyErr_Format(PyExc_ValueError, "the parameters of %s are not valid",
                            method->about.name);
    PyObject *plain = PyObject_CallMethod((PyObject *)self, "plain", "(O)", key);
    result = plain ? draw(self, method, plain, true) : NULL;
    Py_XDECREF(plain);
    return result;
}

/* ---- The other jobs, which hold the lock throughout ---- */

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

static bool make_spare(source *self) {
    PyObject *pair = PyObject_CallMethod((PyObject *)self, "spare", NULL), *spare;
    unsigned long long address;
    bool made = pair && PyArg_ParseTuple(pair, "OK", &spare, &address);
    if (made && !self->spare) {
        self->spare = Py_NewRef(spare);
        self->substream = (rund_substream *)(uintptr_t)address;
    }
    Py_XDECREF(pair);
    return made;
}

static PyObject *call_on_substream(source *self, PyObject *key) {
    if ((!self->spare && !make_spare(self)) || !watch(self, 1))
        return NULL;
    rund_substream outer = *self->substream; /* an argument's own code may draw from us */
    *self->substream = rund_substream_at(rund_draw_slot(self->slots.engine));
    PyObject *result = call_function(key, self->spare);
    *self->substream = outer;
    return result;
}

/* Runs Python code on a tape. If that fails, this puts back the engine, and the owner's first
   item, which is the part of the state that Python holds. */
static PyObject *run_atomically(source *self, PyObject *key, bool on_substream) {
    rund_engine before = *self->slots.engine;
    PyObject *notes = Py_XNewRef(PyList_GetItem(self->owner, 0));
    if (!notes)
        return NULL;
    PyObject *result = on_substream ? call_on_substream(self, key) : call_function(key, NULL);
    if (result && !PyErr_CheckSignals()) {
        Py_DECREF(notes);
        return result;
    }
    Py_XDECREF(result);
    *self->slots.engine = before;
    PyList_SetItem(self->owner, 0, notes);
    return NULL;
}

static PyObject *move(source *self, rund_motion motion, PyObject *values) {
    int64_t number;
    bool each = PyArray_Check(values);
    if (!each && (number = PyLong_AsLongLong(values)) == -1 && PyErr_Occurred())
        return NULL;
    PyThreadState *thread = leave_python((size_t)self->slots.count);
    rund_status status = rund_move(&self->slots, motion,
                                   each ? PyArray_DATA((PyArrayObject *)values) : &number, each);
    enter_python(thread);
    return status ? fault(status) : Py_NewRef(Py_None);
}

/* Starts the new source's branches, or its engine. */
static PyObject *branch(source *self, const source *new, bool generator) {
    size_t total = generator ? 1 : (size_t)new->slots.count;
    if (!watch(self, total))
        return NULL;
    PyThreadState *thread = leave_python(total);
    rund_status status = generator ? rund_draw_generator(&self->slots, new->slots.engine)
                                   : rund_draw_branches(&self->slots, total, new->slots.groups);
    enter_python(thread);
    return status ? fault(status) : settle(self, total, Py_NewRef(Py_None));
}

static PyObject *do_job(source *self, long job, PyObject *key) {
    PyObject *argument = PyTuple_GetItem(key, 1);
    if (!argument)
        return NULL;
    if (job == ATOMIC || job == WHOLE)
        return run_atomically(self, key, job == WHOLE);
    if (job == BRANCHES || job == GENERATOR)
        return branch(self, (source *)argument, job == GENERATOR);
    return move(self, (rund_motion)(job - MOTIONS), argument);
}

/* It needs no lock, as nothing can draw through the capsule yet. */
static PyObject *bind(source *self, PyObject *key) {
    void *bitgen = PyCapsule_GetPointer(PyTuple_GetItem(key, 1), "BitGenerator");
    if (bitgen)
        rund_bind(self->slots.engine, PyTuple_GetItem(key, 2) == Py_True, bitgen);
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

static PyObject *subscript(PyObject *object, PyObject *key) {
    source *self = (source *)object;
    PyObject *name = PyTuple_GetItem(key, 0);
    PyObject *number = name ? PyDict_GetItemWithError(jobs, name) : NULL;
    if (!number || !self->owner)
        return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_KeyError, "no job %R", name);
    long job = PyLong_AsLong(number);
    if (job >= 0 && job < RUND_ROWS)
        return draw(self, rund_row_of(rund_distribution_at((size_t)job)), key, false);
    if (job == BIND)
        return bind(self, key);
    return lock(self) ? unlock(self, do_job(self, job, key)) : NULL;
}

/* ---- The type ---- */

static int initialise(PyObject *object, PyObject *arguments, PyObject *keywords) {
    source *self = (source *)object;
    PyObject *lock, *owner;
    unsigned long long engine = 0, groups = 0, indices = 0;
    long long start = 0, step = 1, count = 1;
    int single = true;
    if (self->owner || keywords) {
        PyErr_SetString(PyExc_TypeError, "a source is initialised once, by position");
        return -1;
    }
    if (!PyArg_ParseTuple(arguments, "OO!n|KKLLLKp", &lock, &PyList_Type, &owner, &self->workers,
                          &engine, &groups, &start, &step, &count, &indices, &single))
        return -1;
    self->address = engine = engine || groups ? engine : (uintptr_t)&self->own;
    self->slots = (rund_source){
        (rund_engine *)(uintptr_t)engine,   (rund_group *)(uintptr_t)groups, start, step, count,
        (const int64_t *)(uintptr_t)indices};
    self->single = single;
    self->lock = Py_NewRef(lock);
    self->owner = Py_NewRef(owner);
    return 0;
}

/* Nothing that it holds refers back to it, so it need not take part in garbage collection. */
static void deallocate(PyObject *object) {
    source *self = (source *)object;
    PyTypeObject *type = Py_TYPE(object);
    Py_XDECREF(self->lock);
    Py_XDECREF(self->acquire);
    Py_XDECREF(self->release);
    Py_XDECREF(self->owner);
    Py_XDECREF(self->spare);
    ((freefunc)PyType_GetSlot(type, Py_tp_free))(object);
    Py_DECREF(type);
}

static bool add_row(const char *name, size_t number) {
    PyObject *value = PyLong_FromSize_t(number);
    bool added = value && !PyDict_SetItemString(jobs, name, value);
    Py_XDECREF(value);
    return added;
}

void *rund_source_type(void) {
    static PyMemberDef members[] = {
        {"lock", T_OBJECT_EX, offsetof(source, lock), READONLY, NULL},
        {"owner", T_OBJECT_EX, offsetof(source, owner), READONLY, NULL},
        {"address", T_ULONGLONG, offsetof(source, address), READONLY, NULL},
        {NULL, 0, 0, 0, NULL}};
    static PyType_Slot slots[] = {{Py_tp_members, members},
                                  {Py_tp_new, (void *)PyType_GenericNew},
                                  {Py_tp_init, (void *)initialise},
                                  {Py_tp_dealloc, (void *)deallocate},
                                  {Py_mp_subscript, (void *)subscript},
                                  {0, NULL}};
    static PyType_Spec spec = {"rund_bitgen._core.Source", sizeof(source), 0,
                               Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
    if (_import_array() < 0)
        return NULL;
    rund_read_numpy_layers();
    jobs = Py_BuildValue("{sisisisisisisisisi}", "bind", BIND, "atomic", ATOMIC, "whole", WHOLE,
                         "branches", BRANCHES, "generator", GENERATOR, "reverse",
                         MOTIONS + RUND_REVERSE, "face", MOTIONS + RUND_FACE, "advance",
                         MOTIONS + RUND_ADVANCE, "seek", MOTIONS + RUND_SEEK);
    for (size_t number = 0; number < RUND_ROWS; number++)
        if (!jobs || !add_row(rund_distribution_at(number)->name, number))
            return NULL;
    return PyType_FromSpec(&spec);
}
