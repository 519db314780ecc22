/* Views of branches. An index that is not plainly valid gives None, for _generators/indices.py to
   check. */
#include "python.h"

/* A view of the same bank. It takes over the indices. */
static PyObject *new_view(const rund_source_object *source, rund_source slots, int64_t *indices,
                          bool single) {
    rund_source_object *view =
        (rund_source_object *)PyType_GenericAlloc(Py_TYPE((PyObject *)source), 0);
    if (!view) {
        PyMem_Free(indices);
        return NULL;
    }
    view->slots = slots;
    view->slots.indices = view->indices = indices;
    view->single = single;
    view->workers = Py_NewRef(source->workers);
    view->threads = source->threads;
    view->owner = (rund_source_object *)Py_NewRef((PyObject *)source->owner);
    view->time = rund_clock;
    return (PyObject *)view;
}

/* Takes over places in the source's view, and makes them numbers in its bank. */
static PyObject *view_of_places(const rund_source_object *source, int64_t *places, size_t count) {
    const rund_source slots = source->slots;
    for (size_t i = 0; (slots.indices || slots.start || slots.step != 1) && i < count; i++)
        places[i] = rund_view_at(&slots, (size_t)places[i]);
    return new_view(source, (rund_source){.groups = slots.groups, .count = (int64_t)count}, places,
                    false);
}

static int64_t *new_places(size_t count) { return PyMem_Malloc((count + 8) * sizeof(int64_t)); }

static PyObject *by_slice(const rund_source_object *source, PyObject *slice) {
    const rund_source *slots = &source->slots;
    Py_ssize_t start, stop, step;
    if (PySlice_Unpack(slice, &start, &stop, &step) < 0)
        return NULL;
    Py_ssize_t count = PySlice_AdjustIndices((Py_ssize_t)slots->count, &start, &stop, step);
    if (!slots->indices)
        return new_view(source,
                        (rund_source){NULL, slots->groups,
                                      count ? rund_view_at(slots, (size_t)start) : 0,
                                      count > 1 ? slots->step * step : 1, count, NULL},
                        NULL, false);
    int64_t *places = new_places((size_t)count);
    for (Py_ssize_t i = 0; places && i < count; i++)
        places[i] = start + i * step;
    return places ? view_of_places(source, places, (size_t)count) : rund_no_memory();
}

/* From a copy of the mask, which another thread could change between the count and the list. */
static PyObject *by_mask(const rund_source_object *source, PyArrayObject *mask) {
    size_t length = (size_t)source->slots.count, count = 0;
    const char *data = PyArray_BYTES(mask);
    npy_intp stride = PyArray_STRIDE(mask, 0);
    uint8_t *restrict copy = PyMem_Malloc(length + 1);
    if (!copy)
        return rund_no_memory();
    if (stride == 1)
        memcpy(copy, data, length);
    for (size_t i = 0; stride != 1 && i < length; i++)
        copy[i] = (uint8_t)data[(npy_intp)i * stride];
    for (size_t at = 0; at < length; at += 240) { /* a sum of bytes, which compilers vectorise */
        uint8_t some = 0;
        for (size_t i = at, end = rund_min(at + 240, length); i < end; i++)
            some += copy[i] != 0;
        count += some;
    }
    int64_t *places = new_places(count);
    if (places)
        rund_list_chosen(copy, length, (uint64_t *)places);
    PyMem_Free(copy);
    return places ? view_of_places(source, places, count) : rund_no_memory();
}

static PyObject *by_places(const rund_source_object *source, PyArrayObject *array) {
    size_t count = (size_t)PyArray_SIZE(array);
    if (!rund_is_packed((PyObject *)array, false, count))
        return NULL;
    int64_t *places = new_places(count);
    return places ? view_of_places(
                        source, memcpy(places, PyArray_DATA(array), count * sizeof *places), count)
                  : rund_no_memory();
}

PyObject *rund_view(rund_source_object *source, PyObject *index, bool checked) {
    const rund_source *slots = &source->slots;
    PyArrayObject *array = PyArray_CheckExact(index) ? (PyArrayObject *)index : NULL;
    if (source->single)
        return PyErr_Format(PyExc_TypeError,
                            "a single branch has no length, and cannot be indexed");
    rund_note_use(source);
    if (PyLong_CheckExact(index)) {
        int overflow;
        long long place = PyLong_AsLongLongAndOverflow(index, &overflow);
        if (!overflow && place >= -slots->count && place < slots->count) {
            int64_t number =
                rund_view_at(slots, (size_t)(place < 0 ? place + slots->count : place));
            return new_view(source, (rund_source){NULL, slots->groups, number, 1, 1, NULL}, NULL,
                            true);
        }
    } else if (PySlice_Check(index)) {
        return by_slice(source, index);
    } else if (array && PyArray_TYPE(array) == NPY_BOOL) {
        if (PyArray_NDIM(array) == 1 && PyArray_DIM(array, 0) == slots->count)
            return by_mask(source, array);
    } else if (array && checked) {
        return by_places(source, array);
    }
    if (checked)
        return PyErr_Format(PyExc_IndexError, "the index changed while it was read");
    return Py_NewRef(Py_None);
}
