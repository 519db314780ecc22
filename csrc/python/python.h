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

#include "sources/source.h"

/* A request, with the Python objects that it points into. */
typedef struct {
    rund_request request;
    PyArrayObject *arrays[3];
    PyObject *result;      /* the array to fill, or NULL for a scalar */
    rund_value scalar;     /* which goes here */
    int type;              /* NumPy's number for the result's type */
    PyObject *python_type; /* int or bool, if that was asked for as the dtype */
} rund_call;

typedef enum { RUND_FAILED = -1, RUND_NOT_PLAIN, RUND_PLAIN } rund_reading;

/* Reads key = (name, *arguments). `branches` is the length of the result's first axis where there
   is one for the branches, and else -1. Arguments that are not plainly valid get no verdict
   here. An empty result's parameters are taken as valid only if they were `checked` already.
   Whatever comes of it, close the call. */
rund_reading rund_call_open(rund_call *call, const rund_row *method, PyObject *key,
                            Py_ssize_t branches, bool checked);
/* A new reference to what a filled call returns. */
PyObject *rund_call_result(rund_call *call);
void rund_call_close(rund_call *call);

rund_runner rund_run_on_threads;

#endif
