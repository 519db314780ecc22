/* A quick copy of a plain state: numbers, strings and arrays, in tuples, lists, dicts and objects
   that are nothing but their __dict__. It gives up on all else, which rund_bitgen/_states then
   copies by parts. On 2,000 agents that is several times slower. A test holds the two together.

   Each container is first copied with the original's items, and waits in a list. In its turn, its
   items are replaced by their copies. So only tuples inside tuples recurse. */
#include "walking.h"

#include <stdlib.h>

enum { NOT_PLAIN, UNCHANGING, INSTANCE };    /* what `rule_for` says of a class */
enum { PART_BYTES = 128, VALUE_BYTES = 40 }; /* as in _states/sizes.py */
enum { MOST_DEPTH = 16 };

typedef struct {
    PyObject *original, *copy;
    PyObject *items; /* the copy's list or dict, whose items are still the original's */
} pair;

typedef struct {
    uintptr_t low, high;
} span;

typedef struct {
    walk_call call;
    pair *pairs;
    span *spans; /* of the arrays' memory */
    size_t pair_count, pair_room, span_count, span_room;
    map by_address;      /* one more than the place of each original's pair */
    PyObject *dict_name; /* "__dict__", once an instance has needed it */
    size_t bytes;
    bool may_have_cycles, has_views;
    int was_collecting; /* 1 if we have paused the garbage collector */
} walk;

/* Each of these returns NULL or false both for an error and to give up. */

static PyObject *copy_of(walk *self, PyObject *value, int depth);

/* Takes over the references to `copy` and `items`, and returns a borrowed one to the copy. */
static PyObject *add_pair(walk *self, PyObject *original, PyObject *copy, PyObject *items) {
    pair *pairs =
        copy ? with_room(self->pairs, self->pair_count, &self->pair_room, sizeof *pairs) : NULL;
    if (!pairs) {
        Py_XDECREF(copy);
        Py_XDECREF(items);
        return NULL;
    }
    self->pairs = pairs;
    pairs[self->pair_count++] = (pair){Py_NewRef(original), copy, items};
    if (self->pair_count == 100) /* a copy is no garbage, but would set it off again and again */
        self->was_collecting = PyGC_Disable();
    return map_set(&self->by_address, (uintptr_t)original, self->pair_count) ? copy : NULL;
}

static bool is_common_constant(walk *self, PyObject *value) {
    PyTypeObject *type = Py_TYPE(value);
    if (type == &PyUnicode_Type)
        self->bytes += (size_t)PyUnicode_GetLength(value);
    else if (type == &PyBytes_Type)
        self->bytes += (size_t)PyBytes_Size(value);
    else
        return type == &PyFloat_Type || type == &PyLong_Type || type == &PyBool_Type ||
               value == Py_None || type == &PyDoubleArrType_Type;
    return true;
}

/* Whether a key, or the item of a set, serves as its own copy. */
static bool is_constant(walk *self, PyObject *value) {
    return PyUnicode_CheckExact(value) || copy_of(self, value, 0) == value;
}

static bool is_plain_array(PyArrayObject *array) {
    return PyArray_ISCARRAY(array) && !PyDataType_REFCHK(PyArray_DESCR(array)) &&
           PyArray_TYPE(array) < NPY_NTYPES_LEGACY;
}

static PyObject *copy_array(walk *self, PyArrayObject *array) {
    span *spans = is_plain_array(array)
                      ? with_room(self->spans, self->span_count, &self->span_room, sizeof *spans)
                      : NULL;
    if (!spans)
        return NULL;
    size_t bytes = (size_t)(PyArray_SIZE(array) * PyArray_ITEMSIZE(array));
    uintptr_t low = (uintptr_t)PyArray_DATA(array);
    self->spans = spans;
    spans[self->span_count++] = (span){low, low + bytes};
    self->has_views |= PyArray_BASE(array) != NULL;
    self->bytes += bytes;
    return PyArray_NewCopy(array, NPY_CORDER);
}

static PyObject *copy_tuple(walk *self, PyObject *tuple, int depth) {
    PyObject *copy = NULL; /* until some item is not its own copy */
    Py_ssize_t count = Py_SIZE(tuple);
    self->bytes += VALUE_BYTES * (size_t)count;
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *item = PyTuple_GetItem(tuple, i), *new = copy_of(self, item, depth + 1);
        if (new && new != item && !copy) {
            if (!(copy = PyTuple_New(count)))
                return NULL;
            for (Py_ssize_t before = 0; before < i; before++)
                PyTuple_SetItem(copy, before, Py_NewRef(PyTuple_GetItem(tuple, before)));
        }
        if (!new) {
            Py_XDECREF(copy);
            return NULL;
        }
        if (copy)
            PyTuple_SetItem(copy, i, Py_NewRef(new));
    }
    return copy ? copy : Py_NewRef(tuple);
}

static PyObject *copy_instance(walk *self, PyObject *instance) {
    if (!self->dict_name && !(self->dict_name = PyUnicode_InternFromString("__dict__")))
        return NULL;
    PyObject *attributes = PyObject_GenericGetDict(instance, NULL);
    /* If more than the instance holds its __dict__, that may be another part of the state. */
    bool is_own = attributes && PyDict_CheckExact(attributes) && Py_REFCNT(attributes) == 2;
    PyObject *items = is_own ? PyDict_Copy(attributes) : NULL;
    Py_XDECREF(attributes);
    PyObject *copy = items ? PyType_GenericAlloc(Py_TYPE(instance), 0) : NULL;
    /* On Python 3.13.0, attributes are not found in a dict that PyObject_GenericSetDict has set. */
    if (copy && PyObject_GenericSetAttr(copy, self->dict_name, items) < 0)
        Py_CLEAR(copy);
    return add_pair(self, instance, copy, items);
}

/* Returns a borrowed reference. */
static PyObject *copy_of(walk *self, PyObject *value, int depth) {
    if (is_common_constant(self, value))
        return value;
    size_t number = map_get(&self->by_address, (uintptr_t)value);
    if (number) {
        self->may_have_cycles |= self->pairs[number - 1].items != NULL;
        return self->pairs[number - 1].copy;
    }
    PyObject *copy;
    if (PyArray_CheckExact(value))
        copy = add_pair(self, value, copy_array(self, (PyArrayObject *)value), NULL);
    else if (PyTuple_CheckExact(value))
        copy =
            depth < MOST_DEPTH ? add_pair(self, value, copy_tuple(self, value, depth), NULL) : NULL;
    else if (PyList_CheckExact(value) || PyDict_CheckExact(value)) {
        copy = PyList_CheckExact(value) ? PySequence_List(value) : PyDict_Copy(value);
        copy = add_pair(self, value, copy, Py_XNewRef(copy));
    } else {
        PyObject *rule = PyObject_CallFunctionObjArgs(self->call.rule_for, Py_TYPE(value), NULL);
        long kind = rule ? PyLong_AsLong(rule) : NOT_PLAIN;
        Py_XDECREF(rule);
        if (kind == UNCHANGING)
            return value;
        copy = kind == INSTANCE ? copy_instance(self, value) : NULL;
    }
    self->bytes += PART_BYTES;
    return copy;
}

static bool replace_items(walk *self, PyObject *items, bool are_attributes) {
    PyObject *key, *item, *new;
    if (PyList_CheckExact(items)) {
        self->bytes += VALUE_BYTES * (size_t)Py_SIZE(items);
        for (Py_ssize_t i = 0; i < Py_SIZE(items); i++)
            if (!(new = copy_of(self, item = PyList_GetItem(items, i), 0)) ||
                (new != item && PyList_SetItem(items, i, Py_NewRef(new)) < 0))
                return false;
        return true;
    }
    self->bytes += (are_attributes ? 1 : 2) * VALUE_BYTES * (size_t)PyDict_Size(items);
    for (Py_ssize_t at = 0; PyDict_Next(items, &at, &key, &item);)
        if (!is_constant(self, key) || !(new = copy_of(self, item, 0)) ||
            (new != item && PyDict_SetItem(items, key, new) < 0))
            return false;
    return true;
}

static int by_address(const void *first, const void *second) {
    uintptr_t one = ((const span *)first)->low, two = ((const span *)second)->low;
    return (one > two) - (one < two);
}

static bool arrays_overlap(walk *self) {
    if (!self->has_views)
        return false;
    qsort(self->spans, self->span_count, sizeof *self->spans, by_address);
    for (size_t i = 1; i < self->span_count; i++)
        if (self->spans[i].low < self->spans[i - 1].high)
            return true;
    return false;
}

/* The commonest states need no map: a number, a tuple of them, or one array. Both of these
   return a new reference. */
static PyObject *copy_if_simple(walk *self, PyObject *state) {
    PyArrayObject *array = (PyArrayObject *)state;
    self->bytes = PART_BYTES;
    if (PyArray_CheckExact(state) && is_plain_array(array)) {
        self->bytes += (size_t)(PyArray_SIZE(array) * PyArray_ITEMSIZE(array));
        return PyArray_NewCopy(array, NPY_CORDER);
    }
    if (!PyTuple_CheckExact(state))
        return is_common_constant(self, state) ? Py_NewRef(state) : NULL;
    for (Py_ssize_t i = 0; i < Py_SIZE(state); i++, self->bytes += VALUE_BYTES)
        if (!is_common_constant(self, PyTuple_GetItem(state, i)))
            return NULL;
    return Py_NewRef(state);
}

static PyObject *copy_state(walk *self) {
    PyObject *state = self->call.state, *shared = self->call.shared;
    PyObject *copy = Py_SIZE(shared) ? NULL : copy_if_simple(self, state);
    if (copy || PyErr_Occurred())
        return copy;
    self->bytes = 1; /* since a size of 0 would make room without end */
    for (Py_ssize_t place = 0; place < Py_SIZE(shared); place++) {
        PyObject *each = PyTuple_GetItem(shared, place);
        if (!add_pair(self, each, Py_NewRef(each), NULL))
            return NULL;
    }
    copy = copy_of(self, state, 0);
    for (size_t i = 0; copy && i < self->pair_count; i++) {
        pair next = self->pairs[i];
        if (next.items && !replace_items(self, next.items, next.items != next.copy))
            return NULL;
    }
    return copy && !arrays_overlap(self) ? Py_NewRef(copy) : NULL;
}

/* Returns the copy and its bytes, or None. The report's second number becomes 1 if the copy may
   have cycles, and otherwise 0. */
PyObject *rund_copy_if_plain(PyObject *unused, PyObject *const *arguments, Py_ssize_t count) {
    (void)unused;
    walk self = {0};
    if (!begin_call(&self.call, arguments, count))
        return NULL;
    PyObject *copy = copy_state(&self);
    for (size_t i = 0; i < self.pair_count; i++) {
        Py_DECREF(self.pairs[i].original);
        Py_DECREF(self.pairs[i].copy);
        Py_XDECREF(self.pairs[i].items);
    }
    Py_XDECREF(self.dict_name);
    if (self.pairs || self.spans)
        PyMem_Free(self.pairs), PyMem_Free(self.spans), PyMem_Free(self.by_address.entries);
    PyObject *bytes = copy ? PyLong_FromSize_t(self.bytes) : NULL;
    PyObject *result = bytes ? PyTuple_Pack(2, copy, bytes) : NULL;
    Py_XDECREF(copy);
    Py_XDECREF(bytes);
    if (self.was_collecting)
        PyGC_Enable();
    end_call(&self.call);
    self.call.report[1] = self.may_have_cycles;
    return result || PyErr_Occurred() ? result : Py_NewRef(Py_None);
}

/* view_of(block, like, offset) gives an array in a block's memory, with the block's very dtype, and
   the shape and strides of `like`. From 2.5, NumPy has no other way to that for StringDType. */
PyObject *rund_view_of(PyObject *unused, PyObject *arguments) {
    (void)unused;
    PyArrayObject *block, *like;
    Py_ssize_t offset;
    if (!PyArg_ParseTuple(arguments, "O!O!n", &PyArray_Type, &block, &PyArray_Type, &like, &offset))
        return NULL;
    PyObject *dtype = Py_NewRef((PyObject *)PyArray_DESCR(block));
    PyObject *view = PyArray_NewFromDescr(&PyArray_Type, (PyArray_Descr *)dtype, PyArray_NDIM(like),
                                          PyArray_DIMS(like), PyArray_STRIDES(like),
                                          PyArray_BYTES(block) + offset, NPY_ARRAY_WRITEABLE, NULL);
    if (view && PyArray_SetBaseObject((PyArrayObject *)view, Py_NewRef((PyObject *)block)) < 0)
        Py_CLEAR(view);
    return view;
}
