/* The samplers that the kernels run as they make the words: uniform, normal, exponential and
   bounded integers. */
#ifndef RUND_BASIC_H
#define RUND_BASIC_H

#include <float.h>
#include <math.h>

#include "kernels/lanes.h"

typedef enum {
    RUND_NOT_BASIC,
    RUND_UNITS,
    RUND_SHORT_UNITS,
    RUND_NORMALS,
    RUND_EXPONENTIALS,
    RUND_INTEGERS,
} rund_basic;

/* loc + scale x, even where the product alone is too large for a double. */
RUND_INLINE double rund_place(double loc, double scale, double x) {
    double sum = loc + scale * x;
    return RUND_LIKELY(fabs(sum) <= DBL_MAX) ? sum : 1024 * (loc / 1024 + scale / 1024 * x);
}

RUND_INLINE rund_value rund_sample_random(rund_slot slot, const rund_value *p) {
    (void)p;
    return rund_real(rund_unit(slot.word));
}

/* The top 24 bits, as NumPy makes a float32. */
RUND_INLINE rund_value rund_sample_random_float32(rund_slot slot, const rund_value *p) {
    (void)p;
    return rund_real((double)(int32_t)(slot.word >> 40) * 0x1p-24);
}

RUND_INLINE double rund_between(const rund_value *p, double unit) {
    return p[0].real + (p[1].real - p[0].real) * unit;
}

RUND_INLINE rund_value rund_sample_uniform(rund_slot slot, const rund_value *p) {
    return rund_real(rund_between(p, rund_unit(slot.word)));
}

RUND_INLINE rund_value rund_sample_standard_normal(rund_slot slot, const rund_value *p) {
    (void)p;
    return rund_real(rund_normal(slot));
}

RUND_INLINE rund_value rund_sample_normal(rund_slot slot, const rund_value *p) {
    return rund_real(rund_place(p[0].real, p[1].real, rund_normal(slot)));
}

RUND_INLINE rund_value rund_sample_standard_exponential(rund_slot slot, const rund_value *p) {
    (void)p;
    return rund_real(rund_exponential(slot));
}

RUND_INLINE rund_value rund_sample_exponential(rund_slot slot, const rund_value *p) {
    return rund_real(p[0].real * rund_exponential(slot));
}

/* The standard ones for a slot that has missed the fast path, mostly with no branch and no exp. */
rund_definition rund_mend_normal, rund_mend_exponential;

/* The largest result of `integers`, less the smallest. */
RUND_INLINE uint64_t rund_span(const rund_value *p) {
    return p[1].word - p[0].word - !(p[2].word & RUND_CLOSED);
}

/* A number from 0 to span, by the whole method. */
uint64_t rund_bounded(rund_slot slot, uint64_t span);

/* Lemire's method (2019) takes the top word of word * (span + 1). It can reject only where the
   bottom word is at most span. */
RUND_INLINE rund_value rund_sample_integers(rund_slot slot, const rund_value *p) {
    uint64_t span = rund_span(p);
    rund_u128 product = rund_u128_product(slot.word, span + 1);
    uint64_t offset = RUND_LIKELY(product.low > span) ? product.high : rund_bounded(slot, span);
    return (rund_value){.word = p[0].word + offset};
}

rund_shortcut rund_integers_in_a_batch;

/* Passes a whole number of lanes, and at most a block, of the engine whose increment is b.
   Reals come before any loc and scale. Integers need scalar parameters and a span below
   UINT32_MAX; the others ignore `p`. */
void rund_run_lanes(rund_basic basic, const rund_kernel *kernel, rund_lanes *lanes, uint64_t b,
                    const rund_value *p, size_t count, rund_value *out);

/* Standard normals from the next slots of a Rund128 that faces forwards, with this state and
   increment. It passes them, and they are at most a block. */
void rund_draw_normals(rund_u128 *state, rund_u128 b, size_t count, rund_value *out);

/* Applies the parameters of uniform, normal or exponential to their standard values. */
void rund_rescale(rund_basic basic, const rund_parameters *p, size_t count, rund_value *values);

#endif
