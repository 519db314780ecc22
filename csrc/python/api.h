/* The one entry from Python. It is not called through cffi, which would release the GIL. */
#ifndef RUND_PYTHON_API_H
#define RUND_PYTHON_API_H

/* Returns a Python tuple: the type Source, and the function that asks a path. */
void *rund_python_objects(void);

#endif
