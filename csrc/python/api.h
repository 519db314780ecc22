/* The one entry from Python. It is not called through cffi, which would release the GIL. */
#ifndef RUND_PYTHON_API_H
#define RUND_PYTHON_API_H

/* Returns a Python module, with the type Source and the functions of paths.c. */
void *rund_python_objects(void);

#endif
