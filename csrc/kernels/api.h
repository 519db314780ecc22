/* What cffi sees of the kernels. */
#ifndef RUND_KERNELS_API_H
#define RUND_KERNELS_API_H

#include "engine/api.h"

/* Picks the named kernel, or the best for "". Call it before any draw. Returns the name of
   the one picked, or NULL if this CPU or build has none such. */
const char *rund_select_kernel(const char *name);
/* The kernels that this CPU can run, best first; NULL past the last. */
const char *rund_kernel_name(size_t index);

#endif
