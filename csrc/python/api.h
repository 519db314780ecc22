/* The one entry from Python. It is not called through cffi, which would release the GIL. */
#ifndef RUND_PYTHON_API_H
#define RUND_PYTHON_API_H

#include <stdint.h>

/* Returns a Python module, with the type Source and the functions of paths.c. */
void *rund_python_objects(void);

/* For a compiled loop that runs without the GIL. It looks for Ctrl-C about 20 times a second, and
   returns how many steps may pass before the next call, or 0 if an exception is set. `pace` is two
   words, which are 0 at first. */
int64_t rund_poll_signals(int64_t *pace);

#endif
