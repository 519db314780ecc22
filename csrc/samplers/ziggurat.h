/* Marsaglia and Tsang's ziggurat (2000), for the normal and the exponential.

   A word's bits 0-9 pick the layer, bit 10 is the normal's sign, and bits 11-63 are the place
   along the layer. tools/tables.py builds the tables, and shows why they are exact. */
#ifndef RUND_ZIGGURAT_H
#define RUND_ZIGGURAT_H

#include <string.h>

#include "api.h"
#include "engine/side_stream.h"

enum { RUND_LAYERS = 1024 };

typedef struct {
    /* The bits of a double, the layer's width over 2^53. Their low 16 also serve as the layer's
       threshold, so that one load fetches both: a word whose top 16 bits are less is accepted. */
    uint64_t layers[RUND_LAYERS];
    double heights[RUND_LAYERS + 1]; /* layer i spans heights[i] to heights[i + 1] */
    double edge;                     /* where the tail begins */
} rund_ziggurat;

extern const rund_ziggurat rund_normal_ziggurat, rund_exponential_ziggurat;

/* The fast path. Sets *x, unsigned, and says whether it is surely under the curve. */
static inline bool rund_ziggurat_try(const rund_ziggurat *ziggurat, uint64_t word, double *x) {
    uint64_t layer = ziggurat->layers[word % RUND_LAYERS];
    double width;
    memcpy(&width, &layer, sizeof width);
    *x = (double)(int64_t)(word >> 11) * width;
    return word < layer << 48;
}

/* Without a branch, which would be mispredicted half the time. */
static inline double rund_ziggurat_sign(uint64_t word, double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits |= word >> 10 << 63;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* The whole method, for one slot. */
double rund_normal_in_full(rund_slot slot);
double rund_exponential_in_full(rund_slot slot);

/* The same, with the fast path inline. */
RUND_INLINE double rund_normal(rund_slot slot) {
    double x;
    if (RUND_LIKELY(rund_ziggurat_try(&rund_normal_ziggurat, slot.word, &x)))
        return rund_ziggurat_sign(slot.word, x);
    return rund_normal_in_full(slot);
}

RUND_INLINE double rund_exponential(rund_slot slot) {
    double x;
    if (RUND_LIKELY(rund_ziggurat_try(&rund_exponential_ziggurat, slot.word, &x)))
        return x;
    return rund_exponential_in_full(slot);
}

#endif
