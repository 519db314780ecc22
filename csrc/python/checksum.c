/* The checksum of a directory's files: a hash of 32 bits, which is never 0, of numbers, strings and
   arrays, and of tuples, lists and dicts of them. It is None for all else. Directories of format 1
   also name their runs by it. So it must never change. */
#include "python.h"

#include "hashing.h"

/* These bound the work on containers that hold themselves, or hold each other many times. */
enum { MOST_DEPTH = 8, MOST_CONTAINERS = 4096 };

/* Each of these returns false for a value that it cannot hash, and also if an error is set. */

static bool add_text(uint64_t *hash, PyObject *text) {
    PyObject *bytes = text ? PyUnicode_AsEncodedString(text, "utf-8", "surrogatepass") : NULL;
    if (bytes)
        add_bytes(hash, PyBytes_AsString(bytes), (size_t)PyBytes_Size(bytes));
    return rund_succeeded(bytes);
}

static bool add_integer(uint64_t *hash, PyObject *integer) {
    int overflow;
    add_word(hash, (uint64_t)PyLong_AsLongLongAndOverflow(integer, &overflow));
    if (!overflow)
        return true;
    PyObject *digits = PyNumber_ToBase(integer, 16);
    bool added = add_text(hash, digits);
    Py_XDECREF(digits);
    return added;
}

static bool add_array(uint64_t *hash, PyArrayObject *array) {
    int type = PyArray_TYPE(array);
    char kind = PyArray_DESCR(array)->kind;
    /* A long double has bytes of padding, which may hold anything. */
    if (type >= NPY_NTYPES_LEGACY || type == NPY_LONGDOUBLE || type == NPY_CLONGDOUBLE ||
        kind == 'O' || kind == 'V')
        return false;
    PyObject *packed = PyArray_ISONESEGMENT(array) ? Py_NewRef((PyObject *)array)
                                                   : PyArray_NewCopy(array, NPY_CORDER);
    if (!packed)
        return false;
    add_word(hash, (uint64_t)kind);
    for (int axis = 0; axis < PyArray_NDIM(array); axis++)
        add_word(hash, (uint64_t)PyArray_DIM(array, axis));
    add_bytes(hash, PyArray_BYTES((PyArrayObject *)packed),
              (size_t)(PyArray_SIZE(array) * PyArray_ITEMSIZE(array)));
    return rund_succeeded(packed);
}

static bool add_value(uint64_t *hash, PyObject *value, int depth, int *containers);

static bool add_container(uint64_t *hash, PyObject *container, int depth, int *containers) {
    if (depth == MOST_DEPTH || ++*containers > MOST_CONTAINERS)
        return false;
    if (PyDict_CheckExact(container)) { /* a sum, since a comparison ignores the order of items */
        PyObject *key, *item;
        uint64_t sum = 0;
        for (Py_ssize_t at = 0; PyDict_Next(container, &at, &key, &item);) {
            uint64_t pair = 0;
            if (!add_value(&pair, key, depth + 1, containers) ||
                !add_value(&pair, item, depth + 1, containers))
                return false;
            sum += pair;
        }
        add_word(hash, sum);
        return true;
    }
    bool is_tuple = PyTuple_CheckExact(container);
    Py_ssize_t count = is_tuple ? PyTuple_Size(container) : PyList_Size(container);
    add_word(hash, (uint64_t)count);
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *item = is_tuple ? PyTuple_GetItem(container, i) : PyList_GetItem(container, i);
        if (!item || !add_value(hash, item, depth + 1, containers))
            return false;
    }
    return true;
}

static bool add_value(uint64_t *hash, PyObject *value, int depth, int *containers) {
    if (PyFloat_CheckExact(value))
        add_real(hash, PyFloat_AsDouble(value));
    else if (PyArray_CheckExact(value))
        return add_array(hash, (PyArrayObject *)value);
    else if (PyLong_CheckExact(value) || PyBool_Check(value))
        return add_integer(hash, value);
    else if (PyTuple_CheckExact(value) || PyList_CheckExact(value) || PyDict_CheckExact(value))
        return add_container(hash, value, depth, containers);
    else if (PyUnicode_CheckExact(value))
        return add_text(hash, value);
    else if (PyBytes_CheckExact(value))
        add_bytes(hash, PyBytes_AsString(value), (size_t)PyBytes_Size(value));
    else if (value == Py_None)
        add_word(hash, KEYS[1]);
    /* Jitted code turns NumPy's scalars into Python's, so the two must hash alike. */
    else if (PyArray_IsScalar(value, Double) || PyArray_IsScalar(value, Float))
        add_real(hash, PyFloat_AsDouble(value));
    else if (PyArray_IsScalar(value, Bool))
        add_word(hash, (uint64_t)PyObject_IsTrue(value));
    else if (PyArray_IsScalar(value, Integer) && !PyArray_IsScalar(value, Timedelta)) {
        PyObject *integer = PyNumber_Index(value);
        bool added = integer && add_integer(hash, integer);
        Py_XDECREF(integer);
        return added;
    } else if (PyComplex_CheckExact(value) || PyArray_IsScalar(value, CDouble)) {
        add_real(hash, PyComplex_RealAsDouble(value));
        add_real(hash, PyComplex_ImagAsDouble(value));
    } else
        return false;
    return true;
}

PyObject *rund_checksum(PyObject *unused, PyObject *value) {
    (void)unused;
    uint64_t hash = 0;
    if (add_value(&hash, value, 0, &(int){0}))
        return PyLong_FromUnsignedLong((unsigned long)(hash % UINT32_MAX + 1));
    return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
}
