/* The methods of Source. None of them moves a tape that a user holds, so Ctrl-C can do no harm. */
#include "python.h"

#include "rund_bitgen.h"

typedef rund_source_object source;

static PyObject *view(PyObject *self, PyObject *index) {
    return rund_as_source(self) ? rund_view((source *)self, index, false) : NULL;
}

static PyObject *view_of_checked(PyObject *self, PyObject *index) {
    return rund_as_source(self) ? rund_view((source *)self, index, true) : NULL;
}

static PyObject *copy_tapes(PyObject *object, bool to_assign) {
    source *self = rund_as_source(object);
    if (!self)
        return NULL;
    npy_intp shape[] = {(npy_intp)self->slots.count, RUND_FIELDS};
    PyObject *words = PyArray_EMPTY(2 - self->single, shape + self->single, NPY_UINT64, 0);
    if (!words || !rund_lock(self)) {
        Py_XDECREF(words);
        return NULL;
    }
    if (!to_assign)
        rund_note_use(self);
    rund_status status = rund_tapes_to_assign(&self->slots, self->time, self->used > self->time,
                                              PyArray_DATA((PyArrayObject *)words));
    if (status)
        Py_CLEAR(words);
    if (status == RUND_STALE_VIEW)
        PyErr_SetString(PyExc_ValueError, rund_stale_view_message);
    else if (status)
        PyErr_SetString(PyExc_ValueError,
                        status == RUND_BAD_POSITION
                            ? "this generator's position does not fit in an int64: use its branch()"
                            : "this generator is not on Rund128: use its branch(), which is");
    return rund_unlock(self, words);
}

static PyObject *save(PyObject *self, PyObject *unused) {
    (void)unused;
    return copy_tapes(self, false);
}

static PyObject *tapes_to_assign(PyObject *self, PyObject *unused) {
    (void)unused;
    return copy_tapes(self, true);
}

static PyObject *shared_branch(PyObject *unused, PyObject *list) {
    (void)unused;
    Py_ssize_t count = PyTuple_Size(list);
    rund_source *views = count < 0 ? NULL : PyMem_Malloc((size_t)count * sizeof *views);
    if (!views)
        return count < 0 ? NULL : rund_no_memory();
    for (Py_ssize_t i = 0; i < count && !PyErr_Occurred(); i++) {
        const source *each = rund_as_source(PyTuple_GetItem(list, i));
        if (each)
            views[i] = each->slots;
    }
    int64_t number;
    rund_status status =
        PyErr_Occurred() ? RUND_OK : rund_check_distinct(views, (size_t)count, &number);
    PyMem_Free(views);
    return PyErr_Occurred()           ? NULL
           : status == RUND_NO_MEMORY ? rund_no_memory()
           : status                   ? PyLong_FromLongLong(number)
                                      : Py_NewRef(Py_None);
}

/* A new owner of the same type as this source's, or None if there is no quick way to its slot. */
static PyObject *branch_at(PyObject *object, PyObject *number) {
    source *self = rund_as_source(object);
    if (!self || !PyLong_CheckExact(number))
        return self ? Py_NewRef(Py_None) : NULL;
    int overflow;
    long long slot = PyLong_AsLongLongAndOverflow(number, &overflow);
    source *child = (source *)PyObject_CallNoArgs((PyObject *)Py_TYPE((PyObject *)self->owner));
    if (!child || !rund_lock(self)) {
        Py_XDECREF((PyObject *)child);
        return NULL;
    }
    PyObject *watcher = rund_get_shared(self->owner, &self->owner->watcher);
    bool started =
        !overflow && !watcher && rund_generator_at(self->slots.engine, slot, child->slots.engine);
    PyObject *result = Py_NewRef(started ? (PyObject *)child : Py_None);
    Py_XDECREF(watcher);
    Py_DECREF((PyObject *)child);
    return rund_unlock(self, result);
}

/* No Python code runs between taking the lock and letting it go, but the function's own. So Ctrl-C
   cannot leave it held, as it can at the edges of a `with` block. */
static PyObject *call_locked(PyObject *object, PyObject *const *arguments, Py_ssize_t count) {
    source *self = rund_as_source(object);
    PyObject *rest = self ? PyTuple_New(count ? count - 1 : 0) : NULL;
    for (Py_ssize_t i = 1; rest && i < count; i++)
        PyTuple_SetItem(rest, i - 1, Py_NewRef(arguments[i]));
    PyObject *result =
        rest && rund_lock(self)
            ? rund_unlock(self, PyObject_Call(count ? arguments[0] : Py_None, rest, NULL))
            : NULL;
    Py_XDECREF(rest);
    return result;
}

/* ---- Using a generator again, which takes a tenth of the time of making one ---- */

enum { SOURCE, BITS, DICT, WEAKREF, ATTRIBUTES };
static PyObject *attribute_names[ATTRIBUTES];

bool rund_name_attributes(void) {
    const char *names[] = {"_source", "bits", "__dict__", "__weakref__"};
    for (int i = 0; i < ATTRIBUTES; i++)
        if (!(attribute_names[i] = PyUnicode_InternFromString(names[i])))
            return false;
    return true;
}

/* A borrowed reference to a value that the object holds. */
static PyObject *held(PyObject *object, int attribute) {
    PyObject *value = object ? PyObject_GetAttr(object, attribute_names[attribute]) : NULL;
    Py_XDECREF(value);
    return value;
}

/* The engine of a generator that only the list of spares holds, and that bears no trace of its last
   user: no bit generator that they may have kept, no attribute and no weak reference. */
static rund_engine *engine_if_spare(PyObject *generator) {
    if (Py_REFCNT(generator) != 1)
        return NULL;
    source *own = rund_as_source(held(generator, SOURCE));
    if (!own || Py_REFCNT((PyObject *)own) != 1 ||
        held((PyObject *)own, BITS) != (PyObject *)own->owner ||
        held(generator, WEAKREF) != Py_None)
        return NULL;
    PyObject *attributes = held(generator, DICT);
    return attributes && !PyDict_Size(attributes) ? own->slots.engine : NULL;
}

static PyObject *spare_at(PyObject *object, PyObject *const *arguments, Py_ssize_t count) {
    if (count != 2 || !PyList_CheckExact(arguments[0]))
        return PyErr_Format(PyExc_TypeError, "needs a list of generators and a slot");
    source *self = rund_as_source(object);
    long long slot = self ? PyLong_AsLongLong(arguments[1]) : 0;
    for (Py_ssize_t i = 0; !PyErr_Occurred() && i < PyList_Size(arguments[0]); i++) {
        PyObject *generator = PyList_GetItem(arguments[0], i);
        rund_engine *engine = engine_if_spare(generator);
        if (engine && rund_generator_at(self->slots.engine, slot, engine))
            return Py_NewRef(generator);
    }
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}

/* ---- These start a new source, which nothing else can draw from yet. ---- */

static PyObject *copy_from(PyObject *object, PyObject *arguments) {
    PyObject *other;
    Py_ssize_t first;
    if (!PyArg_ParseTuple(arguments, "On", &other, &first))
        return NULL;
    source *self = rund_as_source(object), *from = self ? rund_as_source(other) : NULL;
    if (!from || !rund_lock(from))
        return NULL;
    rund_note_use(from);
    rund_copy_branches(&from->slots, self->slots.groups, (size_t)first);
    return rund_unlock(from, Py_NewRef(Py_None));
}

static PyObject *seed(PyObject *object, PyObject *given) {
    source *self = rund_as_source(object);
    bool is_int = PyLong_Check(given);
    uint64_t number = self && is_int ? PyLong_AsUnsignedLongLong(given) : 0;
    if (PyErr_Occurred() || (!is_int && !rund_is_packed(given, false, 4)))
        return NULL;
    *self->slots.engine =
        rund128_from_tape(is_int ? rund_tape_seeded(number)
                                 : rund_tape_from_words(PyArray_DATA((PyArrayObject *)given)));
    return Py_NewRef(Py_None);
}

static PyObject *bind(PyObject *object, PyObject *const *arguments, Py_ssize_t count) {
    if (count != 2)
        return PyErr_Format(PyExc_TypeError, "needs a capsule and only_rund");
    source *self = rund_as_source(object);
    void *bitgen = self ? PyCapsule_GetPointer(arguments[0], "BitGenerator") : NULL;
    if (bitgen)
        rund_bind(self->slots.engine, arguments[1] == Py_True, bitgen);
    return bitgen ? Py_NewRef(Py_None) : NULL;
}

#define FAST(function) (PyCFunction)(void (*)(void)) function, METH_FASTCALL

PyMethodDef rund_source_methods[] = {
    {"unwatched", rund_do_unwatched, METH_O, NULL},
    {"try_call", rund_try_call, METH_O, NULL},
    {"view", view, METH_O, NULL},
    {"view_of_checked", view_of_checked, METH_O, NULL},
    {"save", save, METH_NOARGS, NULL},
    {"tapes_to_assign", tapes_to_assign, METH_NOARGS, NULL},
    {"shared_branch", shared_branch, METH_O | METH_STATIC, NULL},
    {"copy_from", copy_from, METH_VARARGS, NULL},
    {"branch_at", branch_at, METH_O, NULL},
    {"spare_at", FAST(spare_at), NULL},
    {"call_locked", FAST(call_locked), NULL},
    {"seed", seed, METH_O, NULL},
    {"bind", FAST(bind), NULL},
    {NULL, NULL, 0, NULL},
};
