/* From the arguments of a method that takes one slot a call to a request, where they are plainly
   valid. All else goes to rund_bitgen/_sampling/slot_calls.py. */
#include "python.h"

/* An array as it is, if it can be read, and else converted as NumPy's method would. */
static rund_reading read_array(PyArrayObject **array, PyObject *object, char type) {
    PyArrayObject *given = PyArray_Check(object) ? (PyArrayObject *)object : NULL;
    int wanted = type == 'w' ? NPY_DOUBLE : NPY_INT64;
    /* Chances that are only in another byte order keep their type, which sets their tolerance. */
    if (type == 'w' && given &&
        (PyArray_TYPE(given) == NPY_FLOAT || PyArray_TYPE(given) == NPY_HALF))
        wanted = PyArray_TYPE(given);
    if (given && rund_is_readable(given, type))
        *array = (PyArrayObject *)Py_NewRef(object);
    else
        *array =
            (PyArrayObject *)PyArray_FromAny(object, PyArray_DescrFromType(wanted), 0, 0, 0, NULL);
    if (*array && type == 'w' && rund_may_be_masked(object, PyArray_NDIM(*array)))
        return PyErr_Occurred() ? RUND_FAILED : RUND_NOT_PLAIN;
    return *array ? RUND_PLAIN : RUND_FAILED;
}

/* Points an operand at an array's own entries. */
static void point_at(rund_operand *operand, PyArrayObject *array, bool rows) {
    rund_axes axes = rund_axes_of(array, rows);
    operand->layout.rank = 0;
    for (int axis = 0; axis < axes.rank; axis++)
        rund_layout_append(&operand->layout, axes.lengths[axis], axes.strides[axis]);
    if (array && (axes.rank || !rows)) {
        operand->data = PyArray_BYTES(array);
        operand->type = rows ? RUND_ADDRESSES : rund_type_of(array);
        operand->real = false;
    }
}

/* Returns the axes that follow the axis for the branches. */
static rund_axes later_axes(rund_axes axes, const rund_source_object *source) {
    return source->single || !axes.rank
               ? axes
               : (rund_axes){axes.rank - 1, axes.lengths + 1, axes.strides + 1};
}

/* For Branches, an argument's first axis is theirs, and the rest broadcast as on one branch. */
static bool stretch(rund_operand *operand, rund_axes axes, const rund_shape *shape,
                    const rund_source_object *source) {
    rund_axes first = {axes.rank > 0, axes.lengths, axes.strides};
    operand->layout.rank = 0;
    return (source->single ||
            rund_stretch(&operand->layout, first, &(rund_shape){1, {shape->lengths[0]}}, 0)) &&
           rund_stretch(&operand->layout, later_axes(axes, source), shape, !source->single);
}

static rund_reading make_result(rund_slot_call *call, const rund_shape *shape, int type) {
    call->result = PyArray_EMPTY(shape->rank, shape->lengths, type, 0);
    if (!call->result)
        return RUND_FAILED;
    call->request.out = PyArray_BYTES((PyArrayObject *)call->result);
    call->work += (size_t)PyArray_SIZE((PyArrayObject *)call->result);
    return RUND_PLAIN;
}

/* The product of the lengths that follow the axis for the branches, or -1 if it is not a size. */
static npy_intp count_of(const rund_shape *shape, const rund_source_object *source) {
    for (int axis = 0; axis < shape->rank; axis++)
        if (shape->lengths[axis] < 0)
            return -1;
    return PyArray_OverflowMultiplyList(shape->lengths + !source->single,
                                        shape->rank - !source->single);
}

/* Checks n and the weights. Beyond a row's own axis, they may have only the given number of axes.
 */
static rund_reading check(rund_slot_call *call, const rund_source_object *source, int most_axes) {
    rund_call_request *request = &call->request;
    PyArrayObject *weights = call->weights;
    if (weights) {
        int last = PyArray_NDIM(weights) - 1;
        if (last < 0 || last > most_axes)
            return RUND_NOT_PLAIN;
        request->weights =
            (rund_weights){PyArray_BYTES(weights), (size_t)PyArray_DIM(weights, last),
                           PyArray_STRIDE(weights, last), rund_type_of(weights)};
        call->work += request->weights.count;
        /* A row that is stretched from one weight may be endless. Any call needs as much memory. */
        if (!request->weights.stride && request->weights.count > 1 &&
            !rund_succeeded(
                PyArray_EMPTY(1, &(npy_intp){PyArray_DIM(weights, last)}, NPY_DOUBLE, 0)))
            return RUND_FAILED;
    }
    point_at(&request->n, call->n, false);
    point_at(&request->rows, weights, true);
    call->bad = rund_first_bad_call(&source->slots, request);
    return call->bad < 0 ? RUND_PLAIN : RUND_NOT_PLAIN;
}

/* A choice's population: an int, or the first axis of an array, a list or a tuple. */
static rund_reading read_population(rund_slot_call *call, PyObject *a, PyObject *axis) {
    uint64_t *population = &call->request.n.number.word;
    if (PyLong_CheckExact(a)) {
        *population = PyLong_AsUnsignedLongLong(a);
        return *population > (uint64_t)INT64_MAX + call->request.replace ? rund_out_of_range()
                                                                         : RUND_PLAIN;
    }
    bool is_first_axis = PyLong_CheckExact(axis) && PyObject_Not(axis);
    if (!is_first_axis || !(PyArray_CheckExact(a) || PyList_CheckExact(a) || PyTuple_CheckExact(a)))
        return RUND_NOT_PLAIN;
    if (!(call->items = (PyArrayObject *)PyArray_FromAny(a, NULL, 0, 0, 0, NULL)))
        return RUND_FAILED;
    *population = PyArray_NDIM(call->items) ? (uint64_t)PyArray_DIM(call->items, 0) : 0;
    return *population ? RUND_PLAIN : RUND_NOT_PLAIN;
}

/* choice(a, size, replace, p, axis, shuffle) */
static rund_reading open_choice(rund_slot_call *call, PyObject *job,
                                const rund_source_object *source) {
    rund_call_request *request = &call->request;
    PyObject *a = PyTuple_GetItem(job, 1), *size = PyTuple_GetItem(job, 2),
             *p = PyTuple_GetItem(job, 4);
    int replace = PyObject_IsTrue(PyTuple_GetItem(job, 3));
    int shuffle = replace < 0 ? -1 : PyObject_IsTrue(PyTuple_GetItem(job, 6));
    if (shuffle < 0)
        return RUND_FAILED;
    request->replace = replace;
    request->shuffle = shuffle;
    rund_shape shape;
    rund_reading reading = read_population(call, a, PyTuple_GetItem(job, 5));
    if (reading == RUND_PLAIN)
        reading = rund_read_size(&shape, source, size);
    if (reading == RUND_PLAIN && p != Py_None)
        reading = read_array(&call->weights, p, 'w');
    if (reading != RUND_PLAIN)
        return reading;
    npy_intp count = count_of(&shape, source);
    request->count = (size_t)count;
    if ((reading = count < 0 ? RUND_NOT_PLAIN : check(call, source, !source->single)) != RUND_PLAIN)
        return reading;
    if (request->rows.data && !stretch(&request->rows, rund_axes_of(call->weights, 1),
                                       &(rund_shape){1, {shape.lengths[0]}}, source))
        return RUND_NOT_PLAIN;
    request->out = (char *)&call->scalar;
    return size == Py_None && source->single ? RUND_PLAIN : make_result(call, &shape, NPY_INT64);
}

/* multinomial(n, pvals, size), or with no n, dirichlet(alpha, size). */
static rund_reading open_rows(rund_slot_call *call, PyObject *n, PyObject *weights, PyObject *size,
                              const rund_source_object *source) {
    rund_call_request *request = &call->request;
    rund_shape shape;
    rund_reading reading = rund_read_size(&shape, source, size);
    if (reading == RUND_PLAIN && n && !PyLong_CheckExact(n))
        reading = read_array(&call->n, n, 'q');
    else if (reading == RUND_PLAIN && n && (request->n.number.integer = PyLong_AsLongLong(n)) < 0)
        reading = rund_out_of_range();
    if (reading == RUND_PLAIN)
        reading = read_array(&call->weights, weights, 'w');
    if (reading == RUND_PLAIN && call->n && !rund_is_readable(call->n, 'q')) /* it has changed */
        reading = RUND_NOT_PLAIN;
    if (reading == RUND_PLAIN)
        reading = check(call, source, n ? RUND_MOST_AXES : !source->single);
    if (reading != RUND_PLAIN)
        return reading;
    rund_axes axes[] = {rund_axes_of(call->n, 0), rund_axes_of(call->weights, 1)};
    if (size == Py_None)
        reading = rund_widen(
            &shape, (rund_axes[]){later_axes(axes[0], source), later_axes(axes[1], source)}, 2);
    npy_intp count = count_of(&shape, source);
    if (reading != RUND_PLAIN || count < 0 || shape.rank == RUND_MOST_AXES ||
        (axes[0].rank && !stretch(&request->n, axes[0], &shape, source)) ||
        (axes[1].rank && !stretch(&request->rows, axes[1], &shape, source)))
        return RUND_NOT_PLAIN;
    request->count = request->weights.count ? (size_t)count : 0;
    shape.lengths[shape.rank++] = (npy_intp)request->weights.count;
    return make_result(call, &shape, n ? NPY_INT64 : NPY_DOUBLE);
}

/* permutation(x, axis), for an int. */
static rund_reading open_permutation(rund_slot_call *call, PyObject *x,
                                     const rund_source_object *source) {
    rund_call_request *request = &call->request;
    npy_intp n = PyLong_CheckExact(x) ? PyLong_AsSsize_t(x) : -1;
    rund_shape shape;
    rund_read_size(&shape, source, Py_None);
    shape.lengths[shape.rank++] = n;
    rund_reading reading = n < 0 ? rund_out_of_range() : make_result(call, &shape, NPY_INT64);
    for (int64_t i = 0; reading == RUND_PLAIN && i < source->slots.count; i++)
        for (int64_t j = 0, *row = (int64_t *)request->out + i * n; j < n; j++)
            row[j] = j;
    request->count = (size_t)n;
    request->stride = request->size = sizeof(int64_t);
    return reading;
}

/* shuffle(x, axis), for one of NumPy's own arrays. */
static rund_reading open_shuffle(rund_slot_call *call, PyObject *x, PyObject *axis_object,
                                 const rund_source_object *source) {
    rund_call_request *request = &call->request;
    PyArrayObject *array = (PyArrayObject *)x;
    if (!source->single || !PyArray_CheckExact(x) || !PyLong_CheckExact(axis_object) ||
        !PyArray_ISWRITEABLE(array))
        return RUND_NOT_PLAIN;
#ifdef Py_GIL_DISABLED /* nothing then stops another thread from seeing a swap half made */
    if (PyDataType_REFCHK(PyArray_DESCR(array)))
        return RUND_NOT_PLAIN;
#endif
    int rank = PyArray_NDIM(array), overflow;
    long axis = PyLong_AsLongAndOverflow(axis_object, &overflow);
    if (overflow || axis < -rank || axis >= rank || !PyArray_SIZE(array))
        return RUND_NOT_PLAIN;
    axis += axis < 0 ? rank : 0;
    rund_layout *pieces = &request->pieces;
    for (int other = 0; other < rank; other++)
        if (other != axis)
            rund_layout_append(pieces, PyArray_DIM(array, other), PyArray_STRIDE(array, other));
    request->size = (size_t)PyArray_ITEMSIZE(array);
    if (pieces->rank && pieces->strides[pieces->rank - 1] == (ptrdiff_t)request->size)
        request->size *= (size_t)pieces->lengths[--pieces->rank];
    request->count = (size_t)PyArray_DIM(array, (int)axis);
    request->stride = PyArray_STRIDE(array, (int)axis);
    request->out = PyArray_BYTES(array);
    call->work = PyDataType_REFCHK(PyArray_DESCR(array)) ? 0 : (size_t)PyArray_SIZE(array);
    call->result = Py_NewRef(Py_None);
    return RUND_PLAIN;
}

rund_reading rund_slot_call_open(rund_slot_call *call, int variant, PyObject *job,
                                 const rund_source_object *source) {
    rund_call_kind kind = variant == RUND_PERMUTATION ? RUND_SHUFFLE : (rund_call_kind)variant;
    rund_call_request_open(&call->request, kind);
    call->n = call->weights = call->items = NULL;
    call->result = NULL;
    call->bad = -1;
    call->work = 0;
    if (PyTuple_Size(job) != (kind == RUND_CHOICE ? 7 : kind == RUND_MULTINOMIAL ? 4 : 3))
        return RUND_NOT_PLAIN;
    PyObject *first = PyTuple_GetItem(job, 1), *second = PyTuple_GetItem(job, 2);
    switch (kind) {
    case RUND_CHOICE:
        return open_choice(call, job, source);
    case RUND_MULTINOMIAL:
        return open_rows(call, first, second, PyTuple_GetItem(job, 3), source);
    case RUND_DIRICHLET:
        return open_rows(call, NULL, first, second, source);
    default:
        return variant == RUND_PERMUTATION ? open_permutation(call, first, source)
                                           : open_shuffle(call, first, second, source);
    }
}

PyObject *rund_slot_call_result(rund_slot_call *call) {
    PyObject *places = call->result ? Py_NewRef(call->result) : PyLong_FromLongLong(call->scalar);
    if (!places || !call->items)
        return places;
    PyObject *taken = PyArray_TakeFrom(call->items, places, 0, NULL, NPY_RAISE);
    Py_DECREF(places);
    return call->result ? taken : PyArray_Return((PyArrayObject *)taken);
}

void rund_slot_call_close(rund_slot_call *call) {
    Py_XDECREF((PyObject *)call->items);
    Py_XDECREF((PyObject *)call->n);
    Py_XDECREF((PyObject *)call->weights);
    Py_XDECREF(call->result);
}
