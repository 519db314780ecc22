/* The one entry from Python's methods, which goes round cffi: its conversion of arguments and its
   release of the GIL cost more than a small draw. Only the limited API is used. */
#ifndef RUND_PYTHON_H
#define RUND_PYTHON_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <numpy/random/bitgen.h>

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL rund_numpy_api
#ifndef RUND_IMPORTS_NUMPY
#define NO_IMPORT_ARRAY
#endif
#include <numpy/arrayobject.h>

#include "api.h"
#include "sources/calls.h"

/* Releases the result of a call into Python, and says whether that call succeeded. */
static inline bool rund_succeeded(PyObject *result) {
    Py_XDECREF(result);
    return result != NULL;
}

static inline PyObject *rund_no_memory(void) {
    return PyErr_Format(PyExc_MemoryError, "there is no room in memory for what this call needs");
}

/* ---- source.c: the type Source, which rund_bitgen/_core/source.py describes ---- */

typedef struct rund_source_object {
    PyObject_HEAD rund_source slots;
    bool single; /* a generator or one branch, whose results have no axis for the branches */
    PyObject *workers;
    Py_ssize_t threads; /* the same, as a number */
    PyObject *keeper;   /* whatever keeps the memory of `slots` alive */
    int64_t *indices;   /* those of a view, which it owns */
    int64_t time;       /* by rund_clock, when this view was made or last used */
    int64_t used; /* above `time`, if it has been used as more than an assignment's right side */
    void *bank_memory;     /* if it made a bank */
    PyObject *borrower;    /* a NumPy generator that reads a substream of ours */
    const rund_slot *slot; /* the slot that a generator has passed for the current call */
    /* An engine, or a whole bank of branches, is its own owner and that of all its views. It holds
       the rest for them. */
    struct rund_source_object *owner;
    PyObject *lock;
    /* These two may be read without the lock, so use rund_get_shared and rund_set_shared. */
    PyObject *notes;     /* the part of the state that Python holds */
    PyObject *watcher;   /* if it is not NULL, it is given every job */
    rund_engine *engine; /* its own, if it was given no slots */
    bitgen_t callbacks;  /* what its `capsule` points to */
} rund_source_object;

/* Returns the type, which has these methods, and this function for a subscript. */
PyObject *rund_make_source_type(PyMethodDef *methods, binaryfunc subscript);
/* The object as a source that is ready for use, or else NULL and an error. */
rund_source_object *rund_as_source(PyObject *object);

/* Notes that a view has been used, and so means the tapes that it shows now. */
static inline void rund_note_use(rund_source_object *source) {
    if (source->slots.groups && source->owner != source) {
        source->time = rund_clock;
        source->used = INT64_MAX;
    }
}

bool rund_lock(rund_source_object *source);
/* Releases the lock, and returns `result`. If that is NULL, the pending exception is kept. */
PyObject *rund_unlock(rund_source_object *source, PyObject *result);

/* A new reference to an owner's notes or watcher, or NULL if it has none. */
PyObject *rund_get_shared(rund_source_object *owner, PyObject **field);
void rund_set_shared(rund_source_object *owner, PyObject **field, PyObject *value);

/* ---- all_or_nothing.c: what the jobs share. A job is a tuple, (name, *arguments). ---- */

/* Does a job, with the lock held. `variant` tells apart the jobs that share a function. */
typedef PyObject *rund_job_function(rund_source_object *source, PyObject *job, int variant);

/* Runs a function that may move the source, and puts the source back if it fails. */
PyObject *rund_atomically(rund_source_object *source, rund_job_function *function, PyObject *job,
                          int variant);
/* Warns if the next `total` slots run past the period. False if the warning became an error. */
bool rund_mind_period(rund_source_object *source, size_t total);
/* Ends a job that took counts[i step] slots. If it failed or was interrupted, it gives them back.
 */
PyObject *rund_commit(rund_source_object *source, const int64_t *counts, size_t step,
                      PyObject *result);
/* Sets the exception for a status, and returns NULL. */
PyObject *rund_raise(rund_status status, const char *bad_parameter);
/* The job is (name, function, *arguments). This calls it, with `first` before them if not NULL. */
PyObject *rund_call_function(PyObject *job, PyObject *first);

/* ---- draws.c and moves.c: the jobs ---- */

rund_job_function rund_job_values; /* its variant is a row of the table */
rund_job_function rund_job_call;   /* a rund_call_kind, or RUND_PERMUTATION */
rund_job_function rund_job_move;   /* a rund_motion */
rund_job_function rund_job_borrow, rund_job_atomic, rund_job_branches, rund_job_generator,
    rund_job_load;

enum { RUND_PERMUTATION = -1 }; /* a shuffle of a fresh range */

/* Does a job for rund_job_call if its arguments are plainly valid. If they are not, it returns NULL
   with no error, and sets *bad_row to the first branch to blame, or to -1. */
PyObject *rund_call_if_valid(rund_source_object *source, PyObject *job, int variant,
                             int64_t *bad_row);

/* ---- jobs.c: source[name, *arguments] ---- */

bool rund_name_jobs(void);
PyObject *rund_do_job(PyObject *source, PyObject *job);
/* The methods `unwatched` and `try_call`. */
PyObject *rund_do_unwatched(PyObject *source, PyObject *job);
PyObject *rund_try_call(PyObject *source, PyObject *job);

/* ---- methods.c and views.c: what neither draws nor moves ---- */

extern PyMethodDef rund_source_methods[];
bool rund_name_attributes(void); /* once, on import */
/* An array of ints is taken only if it is `checked`, and then holds distinct places. */
PyObject *rund_view(rund_source_object *source, PyObject *index, bool checked);

/* ---- arguments.c ---- */

typedef enum { RUND_FAILED = -1, RUND_NOT_PLAIN, RUND_PLAIN } rund_reading;

/* For an int that was out of range, which Python will report as NumPy would. No other error may be
   dropped: a signal's handler can raise one while a list is converted, and it would not come again.
 */
rund_reading rund_out_of_range(void);

typedef struct {
    int rank;
    npy_intp lengths[RUND_MOST_AXES];
} rund_shape;

static inline bool rund_is_empty(const rund_shape *shape) {
    for (int axis = 0; axis < shape->rank; axis++)
        if (!shape->lengths[axis])
            return true;
    return false;
}

/* Starts the shape of a result: with an axis for the branches, if any, and then those of `size`. */
rund_reading rund_read_size(rund_shape *shape, const rund_source_object *source, PyObject *size);

/* Some of an array's axes. */
typedef struct {
    int rank;
    const npy_intp *lengths, *strides;
} rund_axes;

/* Returns an array's axes but for the last `own`, or no axes if the array is NULL. */
static inline rund_axes rund_axes_of(PyArrayObject *array, int own) {
    return array
               ? (rund_axes){PyArray_NDIM(array) - own, PyArray_DIMS(array), PyArray_STRIDES(array)}
               : (rund_axes){0, NULL, NULL};
}

/* Adds to the shape the axes that these broadcast to, if they do. */
rund_reading rund_widen(rund_shape *shape, const rund_axes *axes, int count);
/* Adds to the layout the axes of the shape from `first` on, if these broadcast to them. */
bool rund_stretch(rund_layout *layout, rund_axes axes, const rund_shape *shape, int first);

/* Whether some weights may have a mask: they are, or their rows are, of a subclass of the array. */
bool rund_may_be_masked(PyObject *weights, int rank);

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
} rund_values_request;

bool rund_make_default_words(void); /* once, on import */
/* Arguments that are not plainly valid get no error here, unless converting them raises one. An
   empty result's parameters are taken as valid only if they were `checked` already. Whatever comes
   of it, close the call. */
rund_reading rund_values_open(rund_values_request *call, const rund_row *row, PyObject *job,
                              const rund_source_object *source, bool checked);
/* A new reference to what a filled call returns. */
PyObject *rund_values_result(rund_values_request *call);
void rund_values_close(rund_values_request *call);

/* ---- slot_calls.c: the same for a method that takes one slot a call ---- */

typedef struct {
    rund_call_request request;
    PyArrayObject *n, *weights;
    PyArrayObject *items; /* those that a choice is from, if it is not from a range */
    PyObject *result;     /* None for a shuffle, and NULL for a scalar */
    int64_t scalar;
    int64_t bad; /* the first element whose arguments are not valid, if that is the trouble */
    size_t work; /* roughly, in values; 0 where the GIL must be kept */
} rund_slot_call;

rund_reading rund_slot_call_open(rund_slot_call *call, int variant, PyObject *job,
                                 const rund_source_object *source);
PyObject *rund_slot_call_result(rund_slot_call *call);
void rund_slot_call_close(rund_slot_call *call);

/* ---- checksum.c, fingerprint.c and copying.c, which serve rund_bitgen/_states ---- */

PyObject *rund_checksum(PyObject *unused, PyObject *value);
PyObject *rund_fingerprint(PyObject *unused, PyObject *const *arguments, Py_ssize_t count);
PyObject *rund_short_fingerprint(PyObject *unused, PyObject *const *arguments, Py_ssize_t count);
PyObject *rund_copy_if_plain(PyObject *unused, PyObject *const *arguments, Py_ssize_t count);
PyObject *rund_view_of(PyObject *unused, PyObject *arguments);

/* ---- paths.c and threads.c ---- */

extern PyMethodDef rund_path_functions[];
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
