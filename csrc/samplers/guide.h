/* Finds the first of many rising sums that is above a share of the last, with a guide table (Chen
   and Asau, 1974). */
#ifndef RUND_SAMPLERS_GUIDE_H
#define RUND_SAMPLERS_GUIDE_H

#include "sampler.h"

typedef struct {
    double *sums;   /* which begins the memory, for free() */
    size_t *starts; /* for each cell of [0, 1), where a search from its left end stops */
    size_t count, cells;
} rund_guide;

/* Makes room for `count` sums, which about so many searches will use. */
bool rund_guide_open(rund_guide *guide, size_t count, size_t searches);
/* Call it once the sums are set. The last must be positive. */
void rund_guide_prepare(rund_guide *guide);

/* The first i for which sums[i] is above u times the last. */
RUND_INLINE size_t rund_guide_find(const rund_guide *guide, double u) {
    double share = rund_share_of(guide->sums[guide->count - 1], u);
    size_t i = guide->starts[(int64_t)(u * (double)(int64_t)guide->cells)];
    i += guide->sums[i] <= share; /* mostly all that is needed, and with no branch */
    while (!RUND_LIKELY(guide->sums[i] > share))
        i++;
    return i;
}

#endif
