/* Uniform, normal, exponential and bounded integers, from the header's standard forms. */
#ifndef RUND_BASIC_H
#define RUND_BASIC_H

#include <float.h>
#include <math.h>

#include "sampler.h"

/* What a method is made from, where the kernels can make that as they make the words. */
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

RUND_INLINE rund_value rund_random_from(double unit, const rund_value *p) {
    (void)p;
    return rund_real(unit);
}

RUND_INLINE rund_value rund_sample_random(rund_slot slot, const rund_value *p) {
    return rund_random_from(rund_unit(slot.word), p);
}

/* The top 24 bits, as NumPy makes a float32. */
RUND_INLINE rund_value rund_sample_random_float32(rund_slot slot, const rund_value *p) {
    (void)p;
    return rund_real((double)(int32_t)(slot.word >> 40) * 0x1p-24);
}

RUND_INLINE rund_value rund_uniform_from(double unit, const rund_value *p) {
    return rund_real(p[0].real + (p[1].real - p[0].real) * unit);
}

RUND_INLINE rund_value rund_sample_uniform(rund_slot slot, const rund_value *p) {
    return rund_uniform_from(rund_unit(slot.word), p);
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

/* The largest result of `integers`, less the smallest. */
RUND_INLINE uint64_t rund_span(const rund_value *p) {
    return p[1].word - p[0].word - !(p[2].word & RUND_CLOSED);
}

RUND_INLINE rund_value rund_sample_integers(rund_slot slot, const rund_value *p) {
    return (rund_value){.word = p[0].word + rund_bounded(slot, rund_span(p))};
}

#endif
