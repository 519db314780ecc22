/* The one entry from Python's methods, which goes round cffi: its conversion of arguments and its
   release of the GIL cost more than a small draw. Only the limited API is used. */
#ifndef RUND_PYTHON_H
#define RUND_PYTHON_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL rund_numpy_api
#ifndef RUND_IMPORTS_NUMPY
#define NO_IMPORT_ARRAY
#endif
#include <numpy/arrayobject.h>

#include "api.h"
#include "sources/calls.h"

/* ---- source.c ---- */

typedef struct rund_source_object {
    PyObject_HEAD rund_source slots;
    bool single; /* a tape or one branch, whose results have no axis for the branches */
    PyObject *workers;
    Py_ssize_t threads; /* the same, as a number */
    PyObject *keeper;   /* whatever keeps the memory of `slots` alive */
    int64_t *indices;   /* those of a view, which it owns */
    PyObject *borrower; /* a NumPy generator that reads `substream` */
    rund_substream *substream;
    const rund_slot *slot; /* that which a tape has passed for the call that is being read */
    /* A tape, or a whole bank of branches, is its own home and that of all its views. It holds the
       rest for them. */
    struct rund_source_object *home;
    PyObject *lock;
    PyObject *acquire, *release; /* its methods, from when they are first needed */
    PyObject *notes;             /* the part of a tape's state that Python holds */
    PyObject *watcher;           /* if it is not NULL, it is given every job */
    rund_engine *engine;         /* its own, if it was given no slots */
} rund_source_object;

/* Returns the type. */
PyObject *rund_make_source_type(void);

/* ---- jobs.c. Each takes key = (name, *arguments). ---- */

bool rund_name_jobs(void);
PyObject *rund_do_job(PyObject *source, PyObject *key);
bool rund_lock(rund_source_object *source);
/* Passes on a job's result, or its failure. */
PyObject *rund_unlock(rund_source_object *source, PyObject *result);

/* ---- views.c ---- */

/* An array of ints is taken only if it is `checked`, and then holds distinct places. */
PyObject *rund_view(rund_source_object *source, PyObject *index, bool checked);

/* ---- arguments.c ---- */

typedef enum { RUND_FAILED = -1, RUND_NOT_PLAIN, RUND_PLAIN } rund_reading;

/* For a conversion that failed. Python will meet the same error, and report it as NumPy would. */
rund_reading rund_give_up(void);

typedef struct {
    int rank;
    npy_intp lengths[RUND_MOST_AXES];
} rund_shape;

/* Starts the shape of a result: with an axis for the branches, if any, and then those of `size`. */
rund_reading rund_read_size(rund_shape *shape, const rund_source_object *source, PyObject *size);

/* Some of an array's axes. */
typedef struct {
    int rank;
    const npy_intp *lengths, *strides;
} rund_axes;

/* All but the last `own`; none for NULL. */
static inline rund_axes rund_axes_of(PyArrayObject *array, int own) {
    return array
               ? (rund_axes){PyArray_NDIM(array) - own, PyArray_DIMS(array), PyArray_STRIDES(array)}
               : (rund_axes){0, NULL, NULL};
}

/* Adds to the shape the axes that these broadcast to, if they do. */
rund_reading rund_widen(rund_shape *shape, const rund_axes *axes, int count);
/* Adds to the layout the axes of the shape from `first` on, if these broadcast to them. */
bool rund_stretch(rund_layout *layout, rund_axes axes, const rund_shape *shape, int first);

/* Whether NumPy would cast the array safely to a rule's type, and rund_convert can read it. */
bool rund_is_readable(PyArrayObject *array, char type);
static inline int rund_type_of(PyArrayObject *array) {
    return PyArray_DESCR(array)->kind * 16 + (int)PyArray_ITEMSIZE(array);
}

/* Whether it is a C-ordered array of so many 64-bit integers or doubles, which C can read as such.
   If not, it sets an error. */
bool rund_is_packed(PyObject *object, bool real, size_t count);

/* ---- values.c: a call of one of the table's methods ---- */

/* A request, with the Python objects that it points into. */
typedef struct {
    rund_request request;
    PyArrayObject *arrays[3];
    PyObject *result;      /* the array to fill, or NULL for a scalar */
    rund_value scalar;     /* which goes here */
    int type;              /* NumPy's number for the result's type */
    PyObject *python_type; /* int or bool, if that was asked for as the dtype */
} rund_call;

/* Arguments that are not plainly valid get no error here. An empty result's parameters are taken as
   valid only if they were `checked` already. Whatever comes of it, close the call. */
rund_reading rund_call_open(rund_call *call, const rund_row *method, PyObject *key,
                            const rund_source_object *source, bool checked);
/* A new reference to what a filled call returns. */
PyObject *rund_call_result(rund_call *call);
void rund_call_close(rund_call *call);

/* ---- slot_calls.c: the same for a method that takes one slot a call ---- */

typedef struct {
    rund_call_request request;
    PyArrayObject *n, *weights;
    PyObject *result; /* None for a shuffle, and NULL for a scalar */
    int64_t scalar;
    int64_t bad; /* the first element whose arguments are not valid, if that is the trouble */
    size_t work; /* roughly, in values; 0 where the GIL must be kept */
} rund_slot_call;

/* A permutation is a shuffle of a `fresh` range. */
rund_reading rund_slot_call_open(rund_slot_call *call, rund_method method, bool fresh,
                                 PyObject *key, const rund_source_object *source);
void rund_slot_call_close(rund_slot_call *call);

/* ---- paths.c and threads.c ---- */

extern PyMethodDef rund_ask_path;
rund_runner rund_run_on_threads;

enum { RUND_LONG_JOB = 500 }; /* values, for which the GIL is released */

static inline PyThreadState *rund_leave_python(size_t work) {
    return work >= RUND_LONG_JOB ? PyEval_SaveThread() : NULL;
}

static inline void rund_enter_python(PyThreadState *thread) {
    if (thread)
        PyEval_RestoreThread(thread);
}

#endif
