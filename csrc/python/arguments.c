/* Sizes, shapes and arrays, as every kind of call reads them. */
#include "python.h"

rund_reading rund_out_of_range(void) {
    if (PyErr_Occurred() && !PyErr_ExceptionMatches(PyExc_OverflowError))
        return RUND_FAILED;
    PyErr_Clear();
    return RUND_NOT_PLAIN;
}

rund_reading rund_read_size(rund_shape *shape, const rund_source_object *source, PyObject *size) {
    shape->rank = !source->single;
    shape->lengths[0] = (npy_intp)source->slots.count;
    if (size == Py_None)
        return RUND_PLAIN;
    if (PyFloat_CheckExact(size)) /* NumPy may find another fault before it finds this one */
        return RUND_NOT_PLAIN;
    int room = RUND_MOST_AXES - shape->rank;
    int found = PyArray_IntpFromSequence(size, shape->lengths + shape->rank, room);
    if (found < 0 || found > room)
        return found < 0 ? RUND_FAILED : RUND_NOT_PLAIN;
    shape->rank += found;
    return RUND_PLAIN;
}

rund_reading rund_widen(rund_shape *shape, const rund_axes *axes, int count) {
    int more = 0;
    for (int j = 0; j < count; j++)
        more = axes[j].rank > more ? axes[j].rank : more;
    if (shape->rank + more > RUND_MOST_AXES)
        return RUND_NOT_PLAIN;
    shape->rank += more;
    for (int back = 1; back <= more; back++) {
        npy_intp length = 1;
        for (int j = 0; j < count && length == 1; j++)
            length = axes[j].rank < back ? 1 : axes[j].lengths[axes[j].rank - back];
        shape->lengths[shape->rank - back] = length;
    }
    return RUND_PLAIN;
}

bool rund_stretch(rund_layout *layout, rund_axes axes, const rund_shape *shape, int first) {
    if (axes.rank > shape->rank - first)
        return false;
    for (int axis = first, own = axes.rank - shape->rank + first; axis < shape->rank;
         axis++, own++) {
        bool moves = own >= 0 && axes.lengths[own] != 1;
        if (moves && axes.lengths[own] != shape->lengths[axis])
            return false;
        rund_layout_append(layout, shape->lengths[axis], moves ? axes.strides[own] : 0);
    }
    return true;
}

bool rund_may_be_masked(PyObject *weights, int rank) {
    if (PyArray_Check(weights))
        return !PyArray_CheckExact(weights);
    bool has_rows = rank > 1 && (PyList_Check(weights) || PyTuple_Check(weights));
    PyObject *rows = has_rows ? PySequence_Tuple(weights) : NULL;
    bool found = false;
    for (Py_ssize_t i = 0; rows && !found && i < PyTuple_Size(rows); i++)
        found = rund_may_be_masked(PyTuple_GetItem(rows, i), rank - 1);
    Py_XDECREF(rows);
    return found || (has_rows && !rows);
}

bool rund_is_readable(PyArrayObject *array, char type) {
    int found = PyArray_TYPE(array);
    if (!PyArray_ISNOTSWAPPED(array))
        return false;
    if (found == NPY_DOUBLE || found == NPY_FLOAT || found == NPY_HALF)
        return type == 'd' || type == 'w';
    if (type == 'q' && PyTypeNum_ISUNSIGNED(found) && PyArray_ITEMSIZE(array) == 8)
        return false;
    return found == NPY_BOOL || PyTypeNum_ISINTEGER(found);
}

bool rund_is_packed(PyObject *object, bool real, size_t count) {
    PyArrayObject *array = (PyArrayObject *)object;
    bool packed = object && PyArray_Check(object) && PyArray_ISCARRAY_RO(array) &&
                  PyArray_ITEMSIZE(array) == 8 && (size_t)PyArray_SIZE(array) == count &&
                  (real ? PyArray_TYPE(array) == NPY_DOUBLE : PyArray_ISINTEGER(array));
    if (!packed && !PyErr_Occurred())
        PyErr_Format(PyExc_TypeError, "expected a contiguous array of %zu 64-bit numbers", count);
    return packed;
}
