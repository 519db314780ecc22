/* The recurrence for m <= 2^32: rund and its family. */
#ifndef RUND_RUND_H
#define RUND_RUND_H

#include "api.h"

enum { RUND_M = 2048 };

void rund_step(rund_engine *g);
void rund_reverse_step(rund_engine *g);
void rund_leap(rund_engine *g, bool backwards, uint64_t count);

/* NumPy's callbacks. */
uint64_t rund_next_raw(void *engine);
uint64_t rund_next_uint64(void *engine);
uint32_t rund_next_uint32(void *engine);
double rund_next_double(void *engine);
double rund_tuned_next_double(void *engine); /* only for m = RUND_M, with k */

#endif
