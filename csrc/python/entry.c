#define RUND_IMPORTS_NUMPY
#include "python.h"

void *rund_python_objects(void) {
    if (_import_array() < 0 || !rund_name_jobs())
        return NULL;
    PyObject *type = rund_make_source_type();
    return type ? Py_BuildValue("NN", type, PyCFunction_NewEx(&rund_ask_path, NULL, NULL)) : NULL;
}
