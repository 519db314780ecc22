/* The Python type Source: slots under a lock. rund_bitgen/_core/source.py describes it. */
#include "python.h"

#include <structmember.h>

typedef rund_source_object source;

static PyObject *source_type;

static int initialise(PyObject *object, PyObject *arguments, PyObject *keywords) {
    source *self = (source *)object;
    PyObject *home, *workers, *keeper = Py_None;
    unsigned long long engine = 0, groups = 0, indices = 0;
    long long count = 1;
    if (self->home || keywords) {
        PyErr_SetString(PyExc_TypeError, "a source is initialised once, by position");
        return -1;
    }
    if (!PyArg_ParseTuple(arguments, "OO!|OKKLK", &home, &PyLong_Type, &workers, &keeper, &engine,
                          &groups, &count, &indices))
        return -1;
    bool is_home = !PyObject_TypeCheck(home, (PyTypeObject *)source_type);
    if (is_home && !engine && !groups &&
        !(engine = (uintptr_t)(self->engine = PyMem_Calloc(1, sizeof *self->engine)))) {
        PyErr_NoMemory();
        return -1;
    }
    self->slots =
        (rund_source){is_home ? (rund_engine *)(uintptr_t)engine : ((source *)home)->slots.engine,
                      (rund_group *)(uintptr_t)groups,
                      0,
                      1,
                      count,
                      (const int64_t *)(uintptr_t)indices};
    self->single = !groups;
    self->workers = Py_NewRef(workers);
    self->threads = PyNumber_AsSsize_t(workers, NULL);
    self->keeper = Py_NewRef(keeper);
    self->home = is_home ? self : (source *)Py_NewRef(home);
    self->lock = is_home ? Py_NewRef(home) : NULL;
    return 0;
}

/* Only a watcher refers back to it, and that is taken away when its block ends. So it need not take
   part in garbage collection. */
static void deallocate(PyObject *object) {
    source *self = (source *)object;
    PyTypeObject *type = Py_TYPE(object);
    PyObject *held[] = {
        self->workers, self->keeper,  self->borrower,
        self->lock,    self->acquire, self->release,
        self->notes,   self->watcher, self->home == self ? NULL : (PyObject *)self->home};
    for (size_t i = 0; i < sizeof held / sizeof *held; i++)
        Py_XDECREF(held[i]);
    PyMem_Free(self->indices);
    PyMem_Free(self->engine);
    ((freefunc)PyType_GetSlot(type, Py_tp_free))(object);
    Py_DECREF(type);
}

/* The attributes that its home holds, by their offsets. */
static PyObject **shared(PyObject *object, void *offset) {
    source *home = ((source *)object)->home;
    if (!home)
        PyErr_SetString(PyExc_TypeError, "this source is not initialised");
    return home ? (PyObject **)((char *)home + (uintptr_t)offset) : NULL;
}

static PyObject *get_shared(PyObject *object, void *offset) {
    PyObject **place = shared(object, offset);
    return place ? Py_NewRef(*place ? *place : Py_None) : NULL;
}

static int set_shared(PyObject *object, PyObject *value, void *offset) {
    PyObject **place = shared(object, offset), *old = place ? *place : NULL;
    if (place)
        *place = value == Py_None ? NULL : Py_XNewRef(value);
    Py_XDECREF(old);
    return place ? 0 : -1;
}

static PyObject *get_fields(PyObject *object, void *unused) {
    (void)unused;
    const rund_source *s = &((source *)object)->slots;
    return Py_BuildValue("LLLLLLL", (long long)(intptr_t)s->engine, (long long)(intptr_t)s->groups,
                         (long long)s->start, (long long)s->step, (long long)s->count,
                         (long long)(intptr_t)s->indices, (long long)((source *)object)->threads);
}

static PyObject *get_address(PyObject *object, void *is_engine) {
    rund_source *slots = &((source *)object)->slots;
    return PyLong_FromVoidPtr(is_engine ? (void *)slots->engine : slots);
}

typedef rund_status reader(const rund_source *slots, int64_t *out);

static rund_status numbers(const rund_source *slots, int64_t *out) {
    for (size_t i = 0; i < (size_t)slots->count; i++)
        out[i] = rund_view_at(slots, i);
    return RUND_OK;
}

static reader *readers[] = {rund_positions, rund_directions, numbers};

/* A fresh array, or an int for a single branch. */
static PyObject *get_each(PyObject *object, void *which) {
    source *self = (source *)object;
    int64_t one;
    PyObject *array =
        self->single ? Py_NewRef(Py_None)
                     : PyArray_EMPTY(1, &(npy_intp){(npy_intp)self->slots.count}, NPY_INT64, 0);
    if (!array || !shared(object, NULL) || !rund_lock(self)) {
        Py_XDECREF(array);
        return NULL;
    }
    (*(reader **)which)(&self->slots, self->single ? &one : PyArray_DATA((PyArrayObject *)array));
    if (self->single)
        Py_DECREF(array);
    return rund_unlock(self, self->single ? PyLong_FromLongLong(one) : array);
}

PyObject *rund_make_source_type(void) {
    static PyMemberDef members[] = {
        {"workers", T_OBJECT_EX, offsetof(source, workers), READONLY, NULL},
        {"single", T_BOOL, offsetof(source, single), READONLY, NULL},
        {"count", T_LONGLONG, offsetof(source, slots.count), READONLY, NULL},
        {NULL, 0, 0, 0, NULL}};
    static PyGetSetDef attributes[] = {
        {"home", get_shared, NULL, NULL, (void *)offsetof(source, home)},
        {"lock", get_shared, NULL, NULL, (void *)offsetof(source, lock)},
        {"notes", get_shared, set_shared, NULL, (void *)offsetof(source, notes)},
        {"watcher", get_shared, set_shared, NULL, (void *)offsetof(source, watcher)},
        {"fields", get_fields, NULL, NULL, NULL},
        {"address", get_address, NULL, NULL, NULL},
        {"engine_address", get_address, NULL, NULL, members},
        {"positions", get_each, NULL, NULL, &readers[0]},
        {"directions", get_each, NULL, NULL, &readers[1]},
        {"numbers", get_each, NULL, NULL, &readers[2]},
        {NULL, NULL, NULL, NULL, NULL}};
    PyType_Slot slots[] = {{Py_tp_members, members},
                           {Py_tp_getset, attributes},
                           {Py_tp_new, (void *)PyType_GenericNew},
                           {Py_tp_init, (void *)initialise},
                           {Py_tp_dealloc, (void *)deallocate},
                           {Py_mp_subscript, (void *)rund_do_job},
                           {0, NULL}};
    PyType_Spec spec = {"rund_bitgen._core.Source", sizeof(source), 0,
                        Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
    return Py_XNewRef(source_type = PyType_FromSpec(&spec));
}
