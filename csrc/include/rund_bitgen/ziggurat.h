/* Marsaglia and Tsang's ziggurat (2000), for the normal and the exponential.

   A word's bits 0-9 pick the layer, bit 10 is the normal's sign, and bits 11-63 are the place
   along the layer. tools/tables.py builds the tables, and shows why they are exact. */
#ifndef RUND_ZIGGURAT_H
#define RUND_ZIGGURAT_H

#include <math.h>
#include <string.h>

#include "side_stream.h"

enum { RUND_LAYERS = 1024 };

typedef struct {
    /* The bits of a double, the layer's width over 2^53. Their low 16 also serve as the layer's
       threshold, so that one load fetches both: a word whose top 16 bits are less is accepted. */
    uint64_t layers[RUND_LAYERS];
    double heights[RUND_LAYERS + 1]; /* layer i spans heights[i] to heights[i + 1] */
    double edge;                     /* where the tail begins */
} rund_ziggurat;

#ifdef RUND_CORE /* whose files share one copy */
extern const rund_ziggurat rund_normal_ziggurat, rund_exponential_ziggurat;
#else
#define RUND_TABLE static const
#include "rund_bitgen/tables.h"
#endif

/* The fast path. Sets *x, unsigned, and says whether it is surely under the curve. */
static inline bool rund_ziggurat_try(const rund_ziggurat *ziggurat, uint64_t word, double *x) {
    uint64_t layer = ziggurat->layers[word % RUND_LAYERS];
    double width;
    memcpy(&width, &layer, sizeof width);
    *x = rund_rounded((double)(int64_t)(word >> 11) * width);
    return word < layer << 48;
}

/* Without a branch, which would be mispredicted half the time. */
static inline double rund_ziggurat_sign(uint64_t word, double x) {
    static const double signs[] = {1, -1};
    return rund_rounded(x * signs[word >> 10 & 1]);
}

/* Whether a point at a random height in the word's layer lies under exp(exponent). */
static inline bool rund_under_curve(const rund_ziggurat *ziggurat, uint64_t word, double exponent,
                                    rund_side_stream *side) {
    const double *height = &ziggurat->heights[word % RUND_LAYERS];
    return height[0] + rund_rounded((height[1] - height[0]) * rund_side_unit(side)) < exp(exponent);
}

static inline double rund_ziggurat_exponential(rund_side_stream *side) {
    const rund_ziggurat *ziggurat = &rund_exponential_ziggurat;
    for (double offset = 0, x;;) {
        uint64_t word = rund_side_next(side);
        if (rund_ziggurat_try(ziggurat, word, &x))
            return offset + x;
        if (word % RUND_LAYERS ? rund_under_curve(ziggurat, word, -x, side) : x < ziggurat->edge)
            return offset + x;
        if (word % RUND_LAYERS == 0)
            offset += ziggurat->edge; /* the tail is the whole distribution, shifted */
    }
}

/* Marsaglia's method (1964). It takes its exponentials from the ziggurat, so the tail has no
   end and no value passes through the platform's log. */
static inline double rund_normal_tail(double edge, rund_side_stream *side) {
    for (;;) {
        double excess = rund_rounded(rund_ziggurat_exponential(side) / rund_rounded(edge));
        if (2 * rund_ziggurat_exponential(side) > excess * excess)
            return edge + excess;
    }
}

/* The whole methods, for one slot. */
RUND_NOINLINE RUND_PURE static double rund_normal_in_full(rund_slot slot) {
    const rund_ziggurat *ziggurat = &rund_normal_ziggurat;
    rund_side_stream side = rund_side_open(slot);
    for (double x;;) {
        uint64_t word = rund_side_next(&side);
        if (rund_ziggurat_try(ziggurat, word, &x))
            return rund_ziggurat_sign(word, x);
        if (word % RUND_LAYERS == 0)
            return rund_ziggurat_sign(
                word, x < ziggurat->edge ? x : rund_normal_tail(ziggurat->edge, &side));
        if (rund_under_curve(ziggurat, word, -0.5 * x * x, &side))
            return rund_ziggurat_sign(word, x);
    }
}

RUND_NOINLINE RUND_PURE static double rund_exponential_in_full(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    return rund_ziggurat_exponential(&side);
}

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
