/* The parts of counts.c that its shortcuts share. */
#ifndef RUND_SAMPLERS_COUNTS_H
#define RUND_SAMPLERS_COUNTS_H

#include "definitions.h"

/* A whole double as a count. Past 2^53 it stands for many integers, and a word picks one. */
RUND_INLINE int64_t rund_as_count(double whole, rund_side_stream *side) {
    if (RUND_LIKELY(whole < 0x1p53))
        return (int64_t)whole;
    if (whole >= 0x1p63)
        return INT64_MAX;
    uint64_t spacing = UINT64_C(1) << (ilogb(whole) - 52);
    return (int64_t)((uint64_t)whole - spacing / 2 + (rund_side_next(side) >> 32) % spacing);
}

/* Rounds an exponential up. */
RUND_INLINE rund_value rund_geometric_by_inversion(rund_side_stream *side, double log_failure) {
    double trials = -rund_floor(rund_next_exponential(side) / log_failure);
    return rund_count(trials < 1 ? 1 : rund_as_count(trials, side));
}

RUND_INLINE rund_side_stream rund_open_geometric(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    if (!RUND_LIKELY(slot.word < RUND_UNSEARCHED_WORD))
        rund_side_next(&side);
    return side;
}

/* Devroye's rejection from a Pareto (1986, X.6.1), cut off at 2^63. */
typedef struct {
    double exponent; /* a - 1 */
    bool flat;       /* whether the uniform lies too near 1 to keep its bits */
    /* Most values need neither of these, so each is NaN until it is first needed. */
    double b;   /* 2^exponent */
    double cut; /* the Pareto's tail past 2^63, or if `flat`, one less that */
} rund_zipf;

RUND_INLINE rund_zipf rund_zipf_for(double a) { return (rund_zipf){a - 1, a < 1.0001, NAN, NAN}; }

RUND_INLINE int64_t rund_next_zipf(rund_slot slot, rund_zipf *t) {
    rund_side_stream side = rund_side_open(slot);
    if (t->exponent >= 1024) /* where b would overflow */
        return 1;
    for (;;) {
        double u = rund_side_unit(&side), v = rund_side_unit(&side), x;
        if (t->exponent >= 1 && u < 1 - 0x1p-8) { /* the cut would be lost in rounding */
            x = pow(1 - u, -1 / t->exponent);
        } else {
            if (isnan(t->cut))
                t->cut = t->flat ? -expm1(-t->exponent * log(0x1p63)) : pow(0x1p63, -t->exponent);
            x = t->flat ? exp(-log1p(-u * t->cut) / t->exponent)
                        : pow(u * t->cut + (1 - u), -1 / t->exponent);
        }
        if ((x = rund_floor(x)) == 1) /* which the test below always accepts */
            return 1;
        if (isnan(t->b))
            t->b = pow(2, t->exponent);
        if (!(x >= 1 && x < 0x1p63))
            continue;
        /* The test is v x (T - 1) / (b - 1) <= T / b, for T = (1 + 1/x)^exponent. */
        double rise, b_less_1 = t->b - 1, top;
        if (t->exponent / x < RUND_HALF_LOST / 2) {
            rise = expm1(t->exponent * log1p(1 / x));
            b_less_1 = expm1(t->exponent * log(2));
            top = 1 + rise;
        } else {
            top = pow(1 + 1 / x, t->exponent);
            rise = top - 1;
        }
        if (v * x * rise / b_less_1 <= top / t->b)
            return rund_as_count(x, &side);
    }
}

#endif
