/* The Python type Source: slots under a lock. rund_bitgen/_core/source.py describes it. */
#include "python.h"

#include <structmember.h>

typedef rund_source_object source;

/* A method of RLock. Calling it through Python would be a sixth of the cost of a scalar draw, so
   its C function is called directly, where it has one of a form that we know. */
typedef struct {
    PyObject *unbound;
    PyCFunction function;
    int form; /* that function's METH_ flags, or 0 */
} lock_method;

/* These are set once, on import. */
static PyObject *source_type, *lock_type, *no_arguments;
static lock_method acquire, release;
static PyTypeObject *fields_type;

source *rund_as_source(PyObject *object) {
    if (object && PyObject_TypeCheck(object, (PyTypeObject *)source_type) &&
        ((source *)object)->owner)
        return (source *)object;
    if (!PyErr_Occurred())
        PyErr_SetString(PyExc_TypeError, "this source is not initialised");
    return NULL;
}

/* ---- The lock, and what an owner holds for its views ---- */

static bool find_lock_method(lock_method *method, const char *name) {
    PyObject *lock = PyObject_CallNoArgs(lock_type);
    PyObject *bound = lock ? PyObject_GetAttrString(lock, name) : NULL;
    if (bound && PyCFunction_Check(bound) && PyCFunction_GetSelf(bound) == lock) {
        method->function = PyCFunction_GetFunction(bound);
        method->form = PyCFunction_GetFlags(bound);
    }
    Py_XDECREF(lock);
    return rund_succeeded(bound) && (method->unbound = PyObject_GetAttrString(lock_type, name));
}

static bool call_lock_method(const lock_method *method, PyObject *lock) {
    switch (method->form) {
    case METH_NOARGS:
        return rund_succeeded(method->function(lock, NULL));
    case METH_VARARGS | METH_KEYWORDS:
        return rund_succeeded(
            ((PyCFunctionWithKeywords)(void (*)(void))method->function)(lock, no_arguments, NULL));
    default:
        return rund_succeeded(PyObject_CallFunctionObjArgs(method->unbound, lock, NULL));
    }
}

bool rund_lock(source *self) { return call_lock_method(&acquire, self->owner->lock); }

PyObject *rund_unlock(source *self, PyObject *result) {
    PyObject *type = NULL, *value = NULL, *traceback = NULL;
    if (!result)
        PyErr_Fetch(&type, &value, &traceback);
    bool released = call_lock_method(&release, self->owner->lock);
    if (!result)
        PyErr_Restore(type, value, traceback);
    else if (!released)
        Py_CLEAR(result);
    return result;
}

/* Without the GIL, one thread could free a field's value while another takes a reference to it. */
#ifdef Py_GIL_DISABLED
#define BEGIN_SHARED(owner) Py_BEGIN_CRITICAL_SECTION(owner)
#define END_SHARED() Py_END_CRITICAL_SECTION()
#else
#define BEGIN_SHARED(owner) (void)(owner)
#define END_SHARED() (void)0
#endif

PyObject *rund_get_shared(source *owner, PyObject **field) {
    PyObject *value;
    BEGIN_SHARED(owner);
    value = Py_XNewRef(*field);
    END_SHARED();
    return value;
}

void rund_set_shared(source *owner, PyObject **field, PyObject *value) {
    PyObject *old;
    BEGIN_SHARED(owner);
    old = *field;
    *field = Py_XNewRef(value);
    END_SHARED();
    Py_XDECREF(old);
}

/* ---- Making one ---- */

/* Room for a bank. NumPy asks for huge pages where they help. */
static bool make_bank(source *self) {
    size_t groups = ((size_t)self->slots.count + RUND_GROUP - 1) / RUND_GROUP;
    if (groups < NPY_MAX_INTP / sizeof(rund_group) - 1)
        self->keeper = PyArray_EMPTY(
            1, &(npy_intp){(npy_intp)(groups * sizeof(rund_group) + RUND_BANK_OVERHEAD)}, NPY_UINT8,
            0);
    if (!self->keeper) {
        PyErr_Format(PyExc_MemoryError, "%lld branches of 40 bytes do not fit in memory",
                     (long long)self->slots.count);
        return false;
    }
    self->bank_memory = PyArray_DATA((PyArrayObject *)self->keeper);
    self->slots.groups = rund_open_bank(self->bank_memory, self->slots.count);
    return true;
}

static int initialise(PyObject *object, PyObject *arguments, PyObject *keywords) {
    static char *names[] = {"owner",  "workers",        "branches",       "offsets",
                            "keeper", "engine_address", "groups_address", NULL};
    source *self = (source *)object;
    PyObject *owner = Py_None, *workers = NULL, *offsets = NULL, *keeper = NULL;
    unsigned long long engine = 0, groups = 0;
    long long branches = -1;
    if (self->workers) {
        PyErr_SetString(PyExc_TypeError, "a source is initialised once");
        return -1;
    }
    /* Each branch() makes two sources, and parsing would be a fifth of their cost. */
    Py_ssize_t given = keywords ? -1 : PyTuple_Size(arguments);
    if (given == 2 && PyLong_CheckExact(PyTuple_GetItem(arguments, 1))) {
        owner = PyTuple_GetItem(arguments, 0);
        workers = PyTuple_GetItem(arguments, 1);
    } else if (given &&
               !PyArg_ParseTupleAndKeywords(arguments, keywords, "|OO!$LO!OKK", names, &owner,
                                            &PyLong_Type, &workers, &branches, &PyArray_Type,
                                            &offsets, &keeper, &engine, &groups))
        return -1;
    self->workers = workers ? Py_NewRef(workers) : PyLong_FromLong(1);
    self->threads = PyNumber_AsSsize_t(self->workers, NULL);
    self->single = branches < 0;
    self->time = INT64_MAX; /* a whole bank is never stale */
    self->keeper = Py_XNewRef(offsets ? offsets : keeper);
    self->slots = (rund_source){.engine = (rund_engine *)(uintptr_t)engine,
                                .groups = (rund_group *)(uintptr_t)groups,
                                .step = 1,
                                .count = self->single ? 1 : branches};
    if (offsets) {
        self->slots.count = PyArray_SIZE((PyArrayObject *)offsets);
        self->slots.indices = PyArray_DATA((PyArrayObject *)offsets);
        if (!rund_is_packed(offsets, false, (size_t)self->slots.count))
            return -1;
    }
    if (owner != Py_None) {
        if (!rund_as_source(owner))
            return -1;
        self->slots.engine = ((source *)owner)->slots.engine;
        self->owner = (source *)Py_NewRef(owner);
        return 0;
    }
    if (self->single && !engine &&
        !(self->slots.engine = self->engine = PyMem_Calloc(1, sizeof *self->engine))) {
        rund_no_memory();
        return -1;
    }
    if ((!self->single && !groups && !make_bank(self)) ||
        !(self->lock = PyObject_CallNoArgs(lock_type)))
        return -1;
    self->owner = self;
    return 0;
}

/* Only a watcher refers back to it, and that is taken away when its block ends. So it need not take
   part in garbage collection. */
static void deallocate(PyObject *object) {
    source *self = (source *)object;
    PyTypeObject *type = Py_TYPE(object);
    PyObject *held[] = {self->workers,
                        self->keeper,
                        self->borrower,
                        self->lock,
                        self->notes,
                        self->watcher,
                        self->owner == self ? NULL : (PyObject *)self->owner};
    if (self->bank_memory)
        rund_close_bank(self->bank_memory, 0, NULL);
    for (size_t i = 0; i < sizeof held / sizeof *held; i++)
        Py_XDECREF(held[i]);
    PyMem_Free(self->indices);
    PyMem_Free(self->engine);
    ((freefunc)PyType_GetSlot(type, Py_tp_free))(object);
    Py_DECREF(type);
}

/* ---- Attributes ---- */

/* Reads a field that a source's owner holds for all its views. `offset` says which field. */
static PyObject *get_owners(PyObject *object, void *offset) {
    source *self = rund_as_source(object);
    if (!self)
        return NULL;
    PyObject *value =
        rund_get_shared(self->owner, (PyObject **)((char *)self->owner + (uintptr_t)offset));
    return value ? value : Py_NewRef(Py_None);
}

static int set_owners(PyObject *object, PyObject *value, void *offset) {
    source *self = rund_as_source(object);
    if (self)
        rund_set_shared(self->owner, (PyObject **)((char *)self->owner + (uintptr_t)offset),
                        value == Py_None ? NULL : value);
    return self ? 0 : -1;
}

static PyStructSequence_Field field_names[] = {
    {"engine", NULL},  {"groups", NULL},  {"start", NULL}, {"step", NULL}, {"count", NULL},
    {"indices", NULL}, {"workers", NULL}, {"time", NULL},  {"used", NULL}, {NULL, NULL}};

static PyObject *get_fields(PyObject *object, void *unused) {
    (void)unused;
    source *self = (source *)object;
    const rund_source *s = &self->slots;
    long long values[] = {(intptr_t)s->engine,
                          (intptr_t)s->groups,
                          s->start,
                          s->step,
                          s->count,
                          (intptr_t)s->indices,
                          self->threads,
                          self->time,
                          (intptr_t)&self->used};
    PyObject *fields = PyStructSequence_New(fields_type);
    for (Py_ssize_t i = 0; fields && field_names[i].name; i++) {
        PyObject *number = PyLong_FromLongLong(values[i]);
        if (number)
            PyStructSequence_SetItem(fields, i, number);
        else
            Py_CLEAR(fields);
    }
    return fields;
}

static PyObject *get_address(PyObject *object, void *is_engine) {
    rund_source *slots = &((source *)object)->slots;
    return PyLong_FromVoidPtr(is_engine ? (void *)slots->engine : slots);
}

/* Returns a capsule like a bit generator's. NumPy's Generator copies what it points to. */
static PyObject *get_capsule(PyObject *object, void *unused) {
    (void)unused;
    source *self = rund_as_source(object);
    if (self)
        rund_bind(self->slots.engine, false, &self->callbacks);
    return self ? PyCapsule_New(&self->callbacks, "BitGenerator", NULL) : NULL;
}

typedef rund_status reader(const rund_source *slots, int64_t *out);

static reader *readers[] = {rund_positions, rund_directions, rund_numbers};

/* A fresh array, or an int for a single branch. */
static PyObject *get_each(PyObject *object, void *which) {
    source *self = (source *)object;
    int64_t one;
    PyObject *array =
        self->single ? Py_NewRef(Py_None)
                     : PyArray_EMPTY(1, &(npy_intp){(npy_intp)self->slots.count}, NPY_INT64, 0);
    if (!array || !rund_as_source(object) || !rund_lock(self)) {
        Py_XDECREF(array);
        return NULL;
    }
    if (*(reader **)which != rund_numbers)
        rund_note_use(self);
    (*(reader **)which)(&self->slots, self->single ? &one : PyArray_DATA((PyArrayObject *)array));
    if (self->single)
        Py_DECREF(array);
    return rund_unlock(self, self->single ? PyLong_FromLongLong(one) : array);
}

PyObject *rund_make_source_type(PyMethodDef *methods, binaryfunc subscript) {
    static PyStructSequence_Desc fields = {"rund_bitgen._core.Fields", NULL, field_names, 9};
    PyObject *threads = PyImport_ImportModule("_thread");
    lock_type = threads ? PyObject_GetAttrString(threads, "RLock") : NULL;
    Py_XDECREF(threads);
    if (!lock_type || !find_lock_method(&acquire, "acquire") ||
        !find_lock_method(&release, "release") || !(no_arguments = PyTuple_New(0)) ||
        !(fields_type = PyStructSequence_NewType(&fields)))
        return NULL;
    static PyMemberDef members[] = {
        {"workers", T_OBJECT_EX, offsetof(source, workers), READONLY, NULL},
        {"single", T_BOOL, offsetof(source, single), READONLY, NULL},
        {"count", T_LONGLONG, offsetof(source, slots.count), READONLY, NULL},
        {"time", T_LONGLONG, offsetof(source, time), 0, NULL},
        {"used", T_LONGLONG, offsetof(source, used), 0, NULL},
        {NULL, 0, 0, 0, NULL}};
    static PyGetSetDef attributes[] = {
        {"owner", get_owners, NULL, NULL, (void *)offsetof(source, owner)},
        {"lock", get_owners, NULL, NULL, (void *)offsetof(source, lock)},
        {"notes", get_owners, set_owners, NULL, (void *)offsetof(source, notes)},
        {"watcher", get_owners, set_owners, NULL, (void *)offsetof(source, watcher)},
        {"capsule", get_capsule, NULL, NULL, NULL},
        {"fields", get_fields, NULL, NULL, NULL},
        {"address", get_address, NULL, NULL, NULL},
        {"engine_address", get_address, NULL, NULL, members},
        {"positions", get_each, NULL, NULL, &readers[0]},
        {"directions", get_each, NULL, NULL, &readers[1]},
        {"numbers", get_each, NULL, NULL, &readers[2]},
        {NULL, NULL, NULL, NULL, NULL}};
    PyType_Slot slots[] = {{Py_tp_members, members},
                           {Py_tp_getset, attributes},
                           {Py_tp_methods, methods},
                           {Py_tp_new, (void *)PyType_GenericNew},
                           {Py_tp_init, (void *)initialise},
                           {Py_tp_dealloc, (void *)deallocate},
                           {Py_mp_subscript, (void *)subscript},
                           {0, NULL}};
    PyType_Spec spec = {"rund_bitgen._core.Source", sizeof(source), 0,
                        Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
    return source_type = PyType_FromSpec(&spec);
}
