/* A state's fingerprint: a hash of all that it means. It may be taken after every step, so it must
   cost less than a step does. It is no saved format, and may change in any release.

   Numbers, strings and arrays are *leaves*. All else is a *part*, which holds leaves and other
   parts, each under a key: its place in a sequence, or its name. rund_bitgen/_states/meaning.py
   tells us what an object of any other class holds, and whether its identity counts, as an agent's
   does and a date's does not.

   A part that leads to no such identity, and to no cycle, is hashed by its value, and then counts
   as a leaf. The others are left as a graph, whose hash is found last. Nothing recurses. A part's
   items are summed, so the order of a dict or a set does not matter. */
#include "walking.h"

#include "hashing.h"

enum { NONE = 1, INTEGER, REAL, COMPLEX, TEXT, BYTES, ARRAY, TUPLE, LIST, DICT, SET, SHARED };
enum { SMALL_ARRAY = 64 };
enum { MANY_PARTS = 4096 };  /* so many containers cost as much as objects do */
enum { ROUNDS = 4 };         /* of telling apart the objects in sets by their neighbours */
#define ANY_PLACE UINT64_MAX /* the key of a set's item */

typedef struct {
    PyObject *object; /* which is held, so that its address is not used again */
    PyObject *items;  /* a tuple, a list or a dict, until they have all been read */
    Py_ssize_t next;  /* the place of the next of those */
    size_t holder;    /* the part in which it was first met */
    uint64_t key;     /* its key there */
    uint64_t hash;    /* of its class and its leaves */
    size_t links;     /* the first of its links, or 0 */
    size_t same_as;   /* itself, or an equal part that stands for it */
    bool is_unordered, has_identity, is_leaf;
} part;

/* From a part to one that it holds. */
typedef struct {
    uint64_t key;
    size_t target, next;
} link_to_part;

/* Part 0 holds the state, and link 0 is not used. */
typedef struct {
    walk_call call;
    part *parts;
    link_to_part *links;
    size_t part_count, part_room, link_count, link_room;
    map by_address, by_contents;
    size_t open; /* the part whose items are being read */
    size_t parts_met;
    bool met_objects, has_unordered_links;
} walk;

static inline uint64_t mixed(uint64_t first, uint64_t second) {
    uint64_t hash = 0;
    add_word(&hash, first);
    add_word(&hash, second);
    return hash;
}

/* ---- Leaves. Each function returns false for any other value, and also if it sets an error. */

static uint64_t real_hash(double real) {
    return mixed(REAL, real != real ? UINT64_MAX : word_at((char *)&real));
}

static bool hash_text(PyObject *text, uint64_t *hash) {
    Py_ssize_t length;
    const char *bytes = PyUnicode_AsUTF8AndSize(text, &length);
    PyObject *encoded = NULL;
    if (!bytes) { /* it has half of a surrogate pair */
        PyErr_Clear();
        if (!(encoded = PyUnicode_AsEncodedString(text, "utf-8", "surrogatepass")))
            return false;
        bytes = PyBytes_AsString(encoded), length = PyBytes_Size(encoded);
    }
    *hash = TEXT << 24;
    add_bytes(hash, bytes, (size_t)length);
    Py_XDECREF(encoded);
    return true;
}

static bool hash_integer(PyObject *integer, uint64_t *hash) {
    int overflow;
    *hash = mixed(INTEGER, (uint64_t)PyLong_AsLongLongAndOverflow(integer, &overflow));
    if (!overflow)
        return true;
    PyObject *digits = PyNumber_ToBase(integer, 16);
    bool is_done = digits && hash_text(digits, hash);
    Py_XDECREF(digits);
    *hash = mixed(INTEGER, *hash);
    return is_done;
}

static bool hash_scalar(PyObject *value, uint64_t *hash) {
    PyTypeObject *type = Py_TYPE(value);
    if (type == &PyFloat_Type)
        *hash = real_hash(PyFloat_AsDouble(value));
    else if (type == &PyLong_Type || type == &PyBool_Type)
        return hash_integer(value, hash);
    else if (type == &PyUnicode_Type || type == &PyUnicodeArrType_Type)
        return hash_text(value, hash);
    else if (value == Py_None)
        *hash = mixed(NONE, 0);
    else if (type == &PyBytes_Type || type == &PyStringArrType_Type) {
        *hash = BYTES << 24;
        add_bytes(hash, PyBytes_AsString(value), (size_t)PyBytes_Size(value));
    } else if (type == &PyList_Type || type == &PyArray_Type ||
               PyType_GetFlags(type) & Py_TPFLAGS_HEAPTYPE)
        return false; /* as the tests below would, more slowly */
    /* Jitted code turns NumPy's scalars into Python's, so the two must hash alike. */
    else if (type == &PyDoubleArrType_Type || type == &PyFloatArrType_Type)
        *hash = real_hash(PyFloat_AsDouble(value));
    else if (type == &PyBoolArrType_Type)
        *hash = mixed(INTEGER, (uint64_t)PyObject_IsTrue(value));
    else if (PyArray_IsScalar(value, Integer) && type != &PyTimedeltaArrType_Type) {
        PyObject *integer = PyNumber_Index(value);
        bool is_done = integer && hash_integer(integer, hash);
        Py_XDECREF(integer);
        return is_done;
    } else if (type == &PyComplex_Type || type == &PyCDoubleArrType_Type)
        *hash = mixed(COMPLEX, mixed(real_hash(PyComplex_RealAsDouble(value)),
                                     real_hash(PyComplex_ImagAsDouble(value))));
    else
        return false;
    return true;
}

static bool hash_array(PyObject *value, uint64_t *hash) {
    if (!PyArray_CheckExact(value))
        return false;
    PyArrayObject *array = (PyArrayObject *)value;
    int type = PyArray_TYPE(array);
    char kind = PyArray_DESCR(array)->kind;
    /* A long double has bytes of padding, which may hold anything, and a date has a unit. */
    if (type >= NPY_NTYPES_LEGACY || type == NPY_LONGDOUBLE || type == NPY_CLONGDOUBLE ||
        !strchr("biufcSU", kind))
        return false;
    PyObject *packed =
        PyArray_IS_C_CONTIGUOUS(array) ? Py_NewRef(value) : PyArray_NewCopy(array, NPY_CORDER);
    if (!packed)
        return false;
    *hash = mixed(ARRAY, (uint64_t)kind << 56 ^ (uint64_t)PyArray_ISBYTESWAPPED(array) << 48 ^
                             (uint64_t)PyArray_ITEMSIZE(array));
    for (int axis = 0; axis < PyArray_NDIM(array); axis++)
        add_word(hash, (uint64_t)PyArray_DIM(array, axis));
    add_bytes(hash, PyArray_BYTES((PyArrayObject *)packed),
              (size_t)(PyArray_SIZE(array) * PyArray_ITEMSIZE(array)));
    return rund_succeeded(packed);
}

/* ---- Parts. Each function returns false if it sets an error. ---- */

/* Returns a blank part for an object, which is good until the next is added. */
static part *add_part(walk *self, PyObject *object, bool may_come_again) {
    part *parts = with_room(self->parts, self->part_count, &self->part_room, sizeof *parts);
    if (!parts)
        return NULL;
    size_t number = self->part_count++;
    self->parts = parts;
    parts[number] = (part){.object = Py_NewRef(object), .same_as = number};
    bool is_listed = !may_come_again || map_set(&self->by_address, (uintptr_t)object, number);
    return is_listed ? &parts[number] : NULL;
}

/* Notes that the open part holds another. */
static bool hold(walk *self, uint64_t key, size_t held) {
    part *holder = &self->parts[self->open];
    if (self->parts[held].is_leaf) {
        holder->hash += mixed(key, self->parts[held].hash);
        return true;
    }
    link_to_part *links = with_room(self->links, self->link_count, &self->link_room, sizeof *links);
    if (!links)
        return false;
    self->links = links;
    links[self->link_count] = (link_to_part){key, held, holder->links};
    holder->links = self->link_count++;
    self->has_unordered_links |= key == ANY_PLACE;
    return true;
}

/* A class's rule is its name, whether identity counts, and a function that gives a tuple or a dict
   of what an object holds, or None if it cannot. In place of the function, None means the object's
   __dict__. */
static bool read_by_rule(walk *self, part *new) {
    self->met_objects = true;
    PyObject *rule = PyObject_CallFunctionObjArgs(self->call.rule_for, Py_TYPE(new->object), NULL);
    PyObject *name = rule ? PyTuple_GetItem(rule, 0) : NULL;
    PyObject *read = name ? PyTuple_GetItem(rule, 2) : NULL;
    if (read && hash_text(name, &new->hash)) {
        new->has_identity = PyTuple_GetItem(rule, 1) == Py_True;
        new->items = read == Py_None ? PyObject_GenericGetDict(new->object, NULL)
                                     : PyObject_CallFunctionObjArgs(read, new->object, NULL);
    }
    Py_XDECREF(rule);
    if (new->items == Py_None) {
        self->call.report[2] = 1;
        Py_DECREF(Py_None);
        new->items = PyTuple_New(0);
    }
    if (new->items && !PyTuple_Check(new->items) && !PyDict_Check(new->items))
        return PyErr_Format(PyExc_TypeError, "a rule must give a tuple or a dict");
    return new->items;
}

/* Takes in an item of the open part. If it is a new part, that becomes the open one. */
static bool take_in(walk *self, uint64_t key, PyObject *item) {
    uint64_t hash;
    bool is_container =
        PyTuple_CheckExact(item) || PyList_CheckExact(item) || PyDict_CheckExact(item);
    /* Remembering a value takes longer than hashing a small one again. */
    bool is_small = PyArray_CheckExact(item) && PyArray_NDIM((PyArrayObject *)item) == 1 &&
                    PyArray_DIM((PyArrayObject *)item, 0) < SMALL_ARRAY;
    bool may_come_again =
        Py_REFCNT(item) > 1 && (Py_SIZE(self->call.shared) || (self->open && !is_small));
    if (!is_container &&
        (hash_scalar(item, &hash) || (!may_come_again && hash_array(item, &hash)))) {
        self->parts[self->open].hash += mixed(key, hash);
        return true;
    }
    if (!is_container && PyErr_Occurred())
        return false;
    may_come_again |= !is_container; /* by a weak reference */
    size_t number = may_come_again ? map_get(&self->by_address, (uintptr_t)item) : 0;
    if (number)
        return hold(self, key, number);
    part *new = add_part(self, item, may_come_again);
    if (!new)
        return false;
    self->parts_met++;
    if (is_container) {
        new->hash = PyTuple_CheckExact(item) ? TUPLE : PyList_CheckExact(item) ? LIST : DICT;
        new->items = Py_NewRef(item);
    } else if (PyAnySet_CheckExact(item)) {
        new->hash = SET, new->is_unordered = true;
        if (!(new->items = PySequence_Tuple(item)))
            return false;
    } else if ((new->is_leaf = hash_array(item, &new->hash)))
        return hold(self, key, new->same_as);
    else if (PyErr_Occurred() || !read_by_rule(self, new))
        return false;
    new->holder = self->open, new->key = key;
    self->open = new->same_as;
    return true;
}

/* Goes back to the open part's holder. Of two containers that hold the very same things, the first
   stands for both. So a tuple that comes twice is the same as two equal ones. */
static bool close_part(walk *self) {
    size_t number = self->open;
    part *done = &self->parts[number];
    Py_CLEAR(done->items);
    done->is_leaf = !done->has_identity && !done->links;
    if (!done->has_identity && done->links) {
        uint64_t contents = done->hash;
        for (size_t i = done->links; i; i = self->links[i].next)
            contents += mixed(self->links[i].key, ~self->parts[self->links[i].target].same_as);
        size_t equal = map_get(&self->by_contents, contents);
        if (equal)
            done->same_as = equal;
        else if (!map_set(&self->by_contents, contents, number))
            return false;
    }
    self->open = done->holder;
    if (!hold(self, done->key, number))
        return false;
    if (done->is_leaf && number == self->part_count - 1 &&
        !map_get(&self->by_address, (uintptr_t)done->object)) {
        Py_DECREF(done->object);
        self->part_count--;
    }
    return true;
}

static bool read_next_item(walk *self) {
    part *open = &self->parts[self->open];
    PyObject *items = open->items, *name, *item;
    if (!PyDict_Check(items)) {
        bool is_list = PyList_CheckExact(items);
        if (open->next >= Py_SIZE(items))
            return close_part(self);
        Py_ssize_t place = open->next++;
        item = is_list ? PyList_GetItem(items, place) : PyTuple_GetItem(items, place);
        return item && take_in(self, open->is_unordered ? ANY_PLACE : (uint64_t)place, item);
    }
    if (!PyDict_Next(items, &open->next, &name, &item))
        return close_part(self);
    uint64_t key;
    if (hash_scalar(name, &key))
        return take_in(self, key, item);
    PyObject *pair = PyErr_Occurred() ? NULL : PyTuple_Pack(2, name, item);
    bool is_taken = pair && take_in(self, ANY_PLACE, pair);
    Py_XDECREF(pair);
    return is_taken;
}

/* ---- The graph ---- */

/* Each part gets a label, from its leaves and from the shortest ways to it. Those differ for any
   two parts, unless the ways pass through a set. The hash is the sum, over all links, of the key
   and the labels at the two ends. */
static bool hash_graph(walk *self, uint64_t *hash) {
    struct labelled {
        uint64_t label, neighbours;
        size_t depth, next_in_line;
    } *of = PyMem_Calloc(self->part_count, sizeof *of);
    if (!of)
        return rund_no_memory();
    const part *parts = self->parts;
    const link_to_part *links = self->links;
    size_t from = 0, last_in_line = 0;
    do
        for (size_t i = parts[from].links; i; i = links[i].next) {
            size_t to = parts[links[i].target].same_as;
            if (!of[to].depth) {
                of[to].depth = of[from].depth + 1, of[to].label = parts[to].hash;
                last_in_line = of[last_in_line].next_in_line = to;
            }
            if (of[to].depth == of[from].depth + 1)
                of[to].label += mixed(of[from].label, links[i].key);
        }
    while ((from = of[from].next_in_line));

    for (int round = self->has_unordered_links ? 0 : ROUNDS; round <= ROUNDS; round++) {
        *hash = 0;
        do
            for (size_t i = parts[from].links; i; i = links[i].next) {
                size_t to = parts[links[i].target].same_as;
                uint64_t both = mixed(mixed(of[from].label, links[i].key), of[to].label);
                *hash += both, of[from].neighbours += both, of[to].neighbours += 3 * both;
            }
        while ((from = of[from].next_in_line));
        for (size_t number = 0; round < ROUNDS && number < self->part_count; number++)
            of[number].label = mixed(of[number].label, of[number].neighbours);
    }
    PyMem_Free(of);
    return true;
}

static bool hash_state(walk *self, uint64_t *hash) {
    PyObject *state = self->call.state, *shared = self->call.shared;
    if (hash_scalar(state, hash) || (!Py_SIZE(shared) && hash_array(state, hash)))
        return true;
    if (PyErr_Occurred() || !add_part(self, Py_None, false))
        return false;
    for (Py_ssize_t place = 0; place < Py_SIZE(shared); place++) {
        part *new = add_part(self, PyTuple_GetItem(shared, place), true);
        if (!new)
            return false;
        new->hash = mixed(SHARED, (uint64_t)place), new->is_leaf = true;
    }
    bool is_going = take_in(self, 0, state);
    while (is_going && self->open)
        is_going = read_next_item(self);
    *hash = self->parts[0].hash;
    return is_going && (!self->parts[0].links || hash_graph(self, hash));
}

/* Gives so many bits of the hash, of which the low 32 are never all 0. The report's second number
   becomes the seconds that the call took if the state holds objects, and otherwise 0. Its third
   becomes 1 if some object could not be read. */
static PyObject *fingerprint_of(int bits, PyObject *const *arguments, Py_ssize_t count) {
    walk self = {.link_count = 1};
    if (!begin_call(&self.call, arguments, count))
        return NULL;
    uint64_t hash;
    bool is_done = hash_state(&self, &hash);
    for (size_t number = 0; number < self.part_count; number++) {
        Py_DECREF(self.parts[number].object);
        Py_XDECREF(self.parts[number].items);
    }
    if (self.parts) {
        PyMem_Free(self.parts), PyMem_Free(self.links);
        PyMem_Free(self.by_address.entries), PyMem_Free(self.by_contents.entries);
    }
    double seconds = end_call(&self.call);
    self.call.report[1] = self.met_objects || self.parts_met > MANY_PARTS ? seconds : 0;
    if (!is_done)
        return NULL;
    hash = mixed(hash, 0) & ((UINT64_C(1) << bits) - 1);
    return PyLong_FromLongLong((long long)(hash + !(uint32_t)hash));
}

PyObject *rund_fingerprint(PyObject *unused, PyObject *const *arguments, Py_ssize_t count) {
    (void)unused;
    return fingerprint_of(60, arguments, count);
}

PyObject *rund_short_fingerprint(PyObject *unused, PyObject *const *arguments, Py_ssize_t count) {
    (void)unused;
    return fingerprint_of(32, arguments, count);
}
