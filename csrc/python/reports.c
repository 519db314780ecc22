/* Numba drops an exception that is raised on a thread of its pool, and the rest of that thread's
   share of the loop with it. So jitted code reports its errors here as well, and looks here
   when it returns to Python. */
#include "python.h"

static const char *volatile reported;

int rund_report(const char *error) {
    /* A thread that Python knows passes its exception on, or catches it. */
    if (!PyGILState_GetThisThreadState())
        reported = error;
    return 0;
}

int rund_raise_reported(void) {
    const char *error = reported;
    if (error) {
        reported = NULL;
        PyObject *type = *error == 'I'   ? PyExc_IndexError
                         : *error == 'M' ? PyExc_MemoryError
                                         : PyExc_ValueError;
        PyErr_Format(type, "%s (in a parallel loop, which was left unfinished)", error + 1);
    }
    return PyErr_Occurred() != NULL;
}
