/* Finds the first of many rising sums that is above a share of the last, with a guide table (Chen
   and Asau, 1974). */
#ifndef RUND_SAMPLERS_GUIDE_H
#define RUND_SAMPLERS_GUIDE_H

#include "elements.h"

typedef struct {
    double *sums;   /* which begins the memory */
    size_t *starts; /* for each cell of [0, 1), where a search from its left end stops */
    size_t count, cells;
} rund_guide;

/* How many cells suit `count` sums, which about so many searches will use. */
size_t rund_guide_cells(size_t count, size_t searches);

/* The guide that lies in some memory, with room for count + cells doubles. */
RUND_INLINE rund_guide rund_guide_in(void *memory, size_t count, size_t cells) {
    return (rund_guide){memory, (size_t *)((double *)memory + count), count, cells};
}

/* Sets the running sums of a row, without the weights that are `taken`, if that is not NULL. Each
   weight is read once, and the result says whether what was read is valid. */
bool rund_guide_sum(rund_guide *guide, const rund_weights *row, const bool *taken);
/* Call it once the sums are set. */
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
