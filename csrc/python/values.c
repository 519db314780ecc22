/* From a method's arguments to a request, where they are plainly valid. Everything else goes to
   rund_bitgen/_sampling/request.py, which raises NumPy's error or makes them plain. */
#include "python.h"

/* ---- Options ---- */

/* Each row's default for method=. A method passes this very object, which is quick to recognise. */
static PyObject *default_words[RUND_ROWS];

bool rund_make_default_words(void) {
    for (size_t i = 0; i < RUND_ROWS; i++) {
        const char *word = rund_distribution_at(i)->default_method_word;
        if (word && !(default_words[i] = PyUnicode_InternFromString(word)))
            return false;
    }
    return true;
}

static rund_reading read_dtype(rund_values_request *call, PyObject *dtype) {
    static const int integers[2][4] = {{NPY_UINT8, NPY_UINT16, NPY_UINT32, NPY_UINT64},
                                       {NPY_INT8, NPY_INT16, NPY_INT32, NPY_INT64}};
    PyArray_Descr *found;
    if (!PyArray_DescrConverter(dtype, &found))
        return RUND_FAILED;
    int type = found->type_num;
    size_t size = (size_t)PyDataType_ELSIZE(found);
    bool native = PyArray_ISNBO(found->byteorder) && !PyDataType_HASFIELDS(found);
    Py_DECREF(found);
    if (call->request.row->about.result == 'd') {
        if (type != NPY_DOUBLE && type != NPY_FLOAT)
            return RUND_NOT_PLAIN;
    } else if (PyTypeNum_ISINTEGER(type)) {
        /* NumPy's very type: a long long equals an int64, and yet is another. */
        type = integers[PyTypeNum_ISSIGNED(type)][rund_lowest_bit(size)];
    } else if (type != NPY_BOOL) {
        return RUND_NOT_PLAIN;
    }
    call->type = type;
    call->request.size = size;
    if (dtype == (PyObject *)&PyLong_Type || dtype == (PyObject *)&PyBool_Type)
        call->python_type = dtype;
    return native ? RUND_PLAIN : RUND_NOT_PLAIN;
}

/* Reads the options that follow `size`, which is item `at` of the job. */
static rund_reading read_options(rund_values_request *call, PyObject *job, Py_ssize_t at,
                                 PyObject **out) {
    rund_request *request = &call->request;
    int options = request->row->about.options;
    bool inverse = false;
    if (options & RUND_OPTION_DTYPE) {
        rund_reading reading = read_dtype(call, PyTuple_GetItem(job, ++at));
        if (reading != RUND_PLAIN)
            return reading;
    }
    if (options & RUND_OPTION_METHOD) {
        PyObject *word = PyTuple_GetItem(job, ++at);
        if (!PyUnicode_CheckExact(word))
            return RUND_NOT_PLAIN;
        PyObject *usual = default_words[request->row->number];
        inverse = word != usual && PyUnicode_Compare(word, usual);
        if (inverse && PyUnicode_CompareWithASCIIString(word, "inv"))
            return RUND_NOT_PLAIN;
    }
    if (options & RUND_OPTION_ENDPOINT) {
        PyObject *endpoint = PyTuple_GetItem(job, ++at);
        if (!PyBool_Check(endpoint))
            return RUND_NOT_PLAIN;
        request->operands[2].number.word = (call->type == NPY_BOOL ? 1 : 8 * request->size) |
                                           (PyTypeNum_ISSIGNED(call->type) ? RUND_SIGNED : 0) |
                                           (endpoint == Py_True ? RUND_CLOSED : 0);
    }
    if (options & RUND_OPTION_OUT)
        *out = PyTuple_GetItem(job, ++at);
    if (inverse || call->type == NPY_FLOAT)
        request->row =
            rund_row_of(rund_variant(&request->row->about, call->type == NPY_FLOAT, inverse));
    return RUND_PLAIN;
}

/* ---- Parameters ---- */

/* A bound of `integers` that is past an int64. The highest, 2^64, becomes an endpoint. */
static rund_reading read_large_bound(rund_request *request, int j, PyObject *bound) {
    uint64_t *options = &request->operands[2].number.word;
    bool close = j == 1 && !(*options & RUND_CLOSED);
    PyObject *less = PyLong_FromLong(close), *top = less ? PyNumber_Subtract(bound, less) : NULL;
    if (top)
        request->operands[j].number.word = PyLong_AsUnsignedLongLong(top);
    Py_XDECREF(less);
    Py_XDECREF(top);
    *options |= close ? RUND_CLOSED : 0;
    return PyErr_Occurred() ? rund_out_of_range() : RUND_PLAIN;
}

static rund_reading read_int(rund_request *request, int j, char type, PyObject *number) {
    rund_value *value = &request->operands[j].number;
    if (type == 'd') {
        value->real = PyLong_AsDouble(number);
        return value->real == -1 && PyErr_Occurred() ? rund_out_of_range() : RUND_PLAIN;
    }
    int overflow;
    value->integer = PyLong_AsLongLongAndOverflow(number, &overflow);
    if (overflow)
        return type == 'b' ? read_large_bound(request, j, number) : RUND_NOT_PLAIN;
    if (type == 'b')
        request->operands[2].number.word |= (uint64_t)RUND_LOW_SIGNED << j;
    return RUND_PLAIN;
}

/* A row of weights is passed as three parameters: its address, its length and its format. */
static rund_reading read_weights(rund_request *request, PyArrayObject *array) {
    int last = PyArray_NDIM(array) - 1;
    if (last < 0 || !PyArray_DIM(array, last))
        return RUND_NOT_PLAIN;
    rund_operand *p = request->operands;
    p[0].number.word = (uintptr_t)PyArray_DATA(array);
    p[0].data = PyArray_SIZE(array) == PyArray_DIM(array, last) ? NULL : PyArray_BYTES(array);
    p[0].type = RUND_ADDRESSES;
    p[1].number.integer = PyArray_DIM(array, last);
    p[2].number.word =
        (uint64_t)PyArray_STRIDE(array, last) * RUND_FORMATS + (uint64_t)rund_type_of(array);
    return RUND_PLAIN;
}

static rund_reading read_parameter(rund_values_request *call, int j, PyObject *parameter) {
    rund_request *request = &call->request;
    rund_operand *operand = &request->operands[j];
    char type = request->row->about.rules[j]->type;
    if (type != 'w' && PyLong_CheckExact(parameter))
        return read_int(request, j, type, parameter);
    if (type == 'd' && PyFloat_Check(parameter)) {
        operand->number.real = PyFloat_AsDouble(parameter);
        return RUND_PLAIN;
    }

    PyObject *converted;
    if (PyArray_CheckExact(parameter)) {
        converted = Py_NewRef(parameter);
    } else if (PyArray_IsScalar(parameter, Generic)) {
        converted = PyArray_FromScalar(parameter, NULL);
    } else if (PyList_CheckExact(parameter) || PyTuple_CheckExact(parameter) ||
               (type == 'q' && PyFloat_CheckExact(parameter))) {
        PyArray_Descr *wanted =
            type == 'b' ? NULL : PyArray_DescrFromType(type == 'q' ? NPY_INT64 : NPY_DOUBLE);
        converted = PyArray_FromAny(parameter, wanted, 0, 0, 0, NULL);
    } else {
        return RUND_NOT_PLAIN;
    }
    PyArrayObject *array = call->arrays[j] = (PyArrayObject *)converted;
    if (!array)
        return RUND_FAILED;
    if (!rund_is_readable(array, type) ||
        (type == 'w' && rund_may_be_masked(parameter, PyArray_NDIM(array))))
        return PyErr_Occurred() ? RUND_FAILED : RUND_NOT_PLAIN;
    operand->real = type == 'd';
    if (type == 'w')
        return read_weights(request, array);
    operand->data = PyArray_BYTES(array);
    operand->type = rund_type_of(array);
    operand->layout.rank = 0;
    if (type == 'b' && PyArray_ISSIGNED(array))
        request->operands[2].number.word |= (uint64_t)RUND_LOW_SIGNED << j;
    if (PyArray_SIZE(array) == 1) {
        rund_gather(operand, 0, 1, &operand->number);
        operand->data = NULL;
    }
    return RUND_PLAIN;
}

static rund_reading read_parameters(rund_values_request *call, PyObject *job, int arity) {
    rund_request *request = &call->request;
    /* integers(high) */
    if (request->row->basic == RUND_INTEGERS && PyTuple_GetItem(job, 2) == Py_None) {
        request->operands[2].number.word |= RUND_LOW_SIGNED;
        return read_parameter(call, 1, PyTuple_GetItem(job, 1));
    }
    rund_reading reading = RUND_PLAIN;
    for (int j = 0; j < arity && reading == RUND_PLAIN; j++)
        reading = read_parameter(call, j, PyTuple_GetItem(job, 1 + j));
    return reading;
}

/* ---- The result ---- */

/* Takes `out`, whose shape must begin with this one, and be no longer if `exactly`. */
static bool read_out(rund_values_request *call, PyObject *object, rund_shape *shape, bool exactly) {
    PyArrayObject *out = (PyArrayObject *)object;
    rund_request *request = &call->request;
    if (!PyArray_Check(object) || !PyArray_ISBEHAVED(out) || PyArray_TYPE(out) != call->type)
        return false;
    int rank = PyArray_NDIM(out);
    if (rank < shape->rank || (exactly && rank > shape->rank))
        return false;
    for (int axis = 0; axis < rank; axis++) {
        if (axis < shape->rank && shape->lengths[axis] != PyArray_DIM(out, axis))
            return false;
        shape->lengths[axis] = PyArray_DIM(out, axis);
    }
    shape->rank = rank;
    if (!PyArray_IS_C_CONTIGUOUS(out)) {
        if (!PyArray_IS_F_CONTIGUOUS(out) || rund_arity(request->row))
            return false;
        int first = 0;
        while (shape->lengths[first] == 1)
            first++;
        request->rows = (size_t)shape->lengths[first];
        request->columns.rank = 0;
        for (int axis = first + 1; axis < rank; axis++)
            rund_layout_append(&request->columns, shape->lengths[axis], PyArray_STRIDE(out, axis));
    }
    call->result = Py_NewRef(object);
    return true;
}

/* Whether filling `out` could overwrite an element of the array before it is read. */
static bool is_in_the_way(PyArrayObject *array, PyArrayObject *out) {
    uintptr_t low = (uintptr_t)PyArray_DATA(array), high = low + (uintptr_t)PyArray_ITEMSIZE(array);
    uintptr_t start = (uintptr_t)PyArray_DATA(out);
    if (low == start && PyArray_IS_C_CONTIGUOUS(array) &&
        PyArray_SIZE(array) == PyArray_SIZE(out) &&
        PyArray_ITEMSIZE(array) == PyArray_ITEMSIZE(out))
        return false;
    for (int axis = 0; axis < PyArray_NDIM(array); axis++) {
        npy_intp reach = (PyArray_DIM(array, axis) - 1) * PyArray_STRIDE(array, axis);
        *(reach < 0 ? &low : &high) += (uintptr_t)reach;
    }
    return low < start + (uintptr_t)PyArray_NBYTES(out) && start < high;
}

static rund_axes axes_of(const rund_values_request *call, int j) {
    PyArrayObject *array = call->arrays[j];
    return rund_axes_of(array, array && call->request.operands[j].type == RUND_ADDRESSES);
}

static rund_reading make_result(rund_values_request *call, rund_shape *shape, PyObject *size,
                                PyObject *out) {
    rund_request *request = &call->request;
    if (out != Py_None) {
        if (!read_out(call, out, shape, size != Py_None))
            return RUND_NOT_PLAIN;
    } else if (size == Py_None && !shape->rank) {
        if (call->arrays[0] || call->arrays[1] || call->arrays[2])
            rund_widen(shape, (rund_axes[]){axes_of(call, 0), axes_of(call, 1), axes_of(call, 2)},
                       3);
        if (!shape->rank)
            return RUND_PLAIN;
    }
    for (int j = 0; j < 3; j++) {
        rund_operand *operand = &request->operands[j];
        PyArrayObject *array = call->arrays[j];
        if (operand->data && out != Py_None && is_in_the_way(array, (PyArrayObject *)out)) {
            call->arrays[j] = (PyArrayObject *)PyArray_NewCopy(array, NPY_CORDER);
            Py_DECREF(array);
            if (!call->arrays[j])
                return RUND_FAILED;
            operand->data = PyArray_BYTES(call->arrays[j]);
        }
        operand->layout.rank = 0;
        if (array && !rund_stretch(&operand->layout, axes_of(call, j), shape, 0))
            return RUND_NOT_PLAIN;
    }
    if (!call->result &&
        !(call->result = PyArray_EMPTY(shape->rank, shape->lengths, call->type, 0)))
        return RUND_FAILED;
    request->total = (size_t)PyArray_SIZE((PyArrayObject *)call->result);
    request->out = PyArray_BYTES((PyArrayObject *)call->result);
    return RUND_PLAIN;
}

rund_reading rund_values_open(rund_values_request *call, const rund_row *row, PyObject *job,
                              const rund_source_object *source, bool checked) {
    rund_request *request = &call->request;
    rund_request_open(request, row);
    call->arrays[0] = call->arrays[1] = call->arrays[2] = NULL;
    call->result = call->python_type = NULL;
    call->type = row->about.result == 'd' ? NPY_DOUBLE : NPY_INT64;
    request->total = 1;
    request->size = sizeof call->scalar;
    request->out = (char *)&call->scalar;

    int arity = rund_arity(row), items = 2 + arity;
    for (int options = row->about.options; options; options &= options - 1)
        items++;
    if (PyTuple_Size(job) != items)
        return RUND_NOT_PLAIN;
    PyObject *size = PyTuple_GetItem(job, 1 + arity), *out = Py_None;
    rund_shape shape;

    /* The size comes first, since reading it may run code that changes an array. */
    rund_reading reading = rund_read_size(&shape, source, size);
    if (reading == RUND_PLAIN && row->about.options)
        reading = read_options(call, job, 1 + arity, &out);
    /* As in NumPy, the bounds of an empty result may be anything at all. */
    if (reading == RUND_PLAIN && row->basic == RUND_INTEGERS && !checked && rund_is_empty(&shape))
        return RUND_NOT_PLAIN;
    if (reading == RUND_PLAIN)
        reading = read_parameters(call, job, arity);
    if (reading == RUND_PLAIN)
        reading = make_result(call, &shape, size, out);
    if (reading != RUND_PLAIN)
        return reading;
    if (!request->total && (checked || call->arrays[0] || call->arrays[1] || call->arrays[2]))
        return checked ? RUND_PLAIN : RUND_NOT_PLAIN;
    /* The fill checks arrays as it goes, which is too late for `out` and for a period's warning. */
    const rund_engine *engine = source->slots.engine;
    bool early = out != Py_None || (engine && !rund_is_128(engine));
    bool valid = rund_numbers_are_valid(request) && (!early || rund_arrays_are_valid(request));
    return valid ? RUND_PLAIN : RUND_NOT_PLAIN;
}

PyObject *rund_values_result(rund_values_request *call) {
    if (call->result)
        return Py_NewRef(call->result);
    if (call->type == NPY_DOUBLE)
        return PyFloat_FromDouble(call->scalar.real);
    if (call->type == NPY_FLOAT) {
        float narrow;
        memcpy(&narrow, &call->scalar, sizeof narrow);
        return PyFloat_FromDouble(narrow);
    }
    if (call->request.row->basic != RUND_INTEGERS)
        return PyLong_FromLongLong(call->scalar.integer);
    PyArray_Descr *dtype = PyArray_DescrFromType(call->type);
    PyObject *scalar = PyArray_Scalar(&call->scalar, dtype, NULL);
    Py_DECREF(dtype);
    if (!scalar || !call->python_type)
        return scalar;
    PyObject *number = PyObject_CallFunctionObjArgs(call->python_type, scalar, NULL);
    Py_DECREF(scalar);
    return number;
}

void rund_values_close(rund_values_request *call) {
    for (int j = 0; j < 3; j++)
        Py_XDECREF((PyObject *)call->arrays[j]);
    Py_XDECREF(call->result);
}
