/* A shortcut for the second step of a ziggurat, mostly with no branch and no exp. */
#ifndef RUND_WEDGE_H
#define RUND_WEDGE_H

#include "shortcut.h"

/* Our standard normal and exponential, for a slot that has missed the fast path. */
rund_definition rund_mend_normal, rund_mend_exponential;
/* NumPy's exponential, after a word that has. */
double rund_mend_numpy_exponential(uint64_t word, rund_side_stream *side);

#endif
