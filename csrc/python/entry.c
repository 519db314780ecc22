#define RUND_IMPORTS_NUMPY
#include "python.h"

/* Made once. If the package is imported afresh, objects from the first import are still in use. */
static PyObject *module;

static PyMethodDef functions[] = {
    {"checksum", rund_checksum, METH_O, NULL},
    {"fingerprint", (PyCFunction)(void (*)(void))rund_fingerprint, METH_FASTCALL, NULL},
    {"short_fingerprint", (PyCFunction)(void (*)(void))rund_short_fingerprint, METH_FASTCALL, NULL},
    {"copy_if_plain", (PyCFunction)(void (*)(void))rund_copy_if_plain, METH_FASTCALL, NULL},
    {"view_of", rund_view_of, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL}};

void *rund_python_objects(void) {
    if (module)
        return Py_NewRef(module);
    if (_import_array() < 0 || !rund_name_jobs() || !rund_name_attributes() ||
        !rund_make_default_words())
        return NULL;
    PyObject *type = rund_make_source_type(rund_source_methods, rund_do_job),
             *made = type ? PyModule_New("rund_bitgen._core") : NULL;
    if (!made || PyModule_AddObjectRef(made, "Source", type) < 0 ||
        PyModule_AddFunctions(made, functions) < 0 ||
        PyModule_AddFunctions(made, rund_path_functions) < 0) {
        Py_XDECREF(made);
        return NULL;
    }
    return Py_NewRef(module = made);
}
