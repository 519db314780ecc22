/* The standard gamma distribution, on any source of words. */
#ifndef RUND_SAMPLERS_GAMMA_H
#define RUND_SAMPLERS_GAMMA_H

#include "definitions.h"

/* The value is base^(1 / root), which still tells its logarithm where it has underflowed. */
typedef struct {
    double value, base, root;
} rund_variate;

/* For a shape below 1: a power of a uniform with an exponential tail, and an exponential to decide
   (after Ahrens and Dieter, 1974). */
RUND_INLINE rund_variate rund_small_gamma(rund_words *words, void *state, double shape) {
    for (;;) {
        double base = rund_unit(words(state)),
               allowed = rund_next_by(RUND_NUMPY_EXPONENTIAL, words, state);
        if (base > 1 - shape) {
            double excess = -log((1 - base) / shape);
            base = 1 - shape + shape * excess;
            allowed += excess;
        }
        double x = pow(base, 1 / shape);
        if (x <= allowed)
            return (rund_variate){x, base, shape};
    }
}

/* Marsaglia and Tsang (2000), in their letters. */
RUND_INLINE double rund_large_gamma(rund_words *words, void *state, double shape, bool corrected) {
    double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = rund_next_by(RUND_NUMPY_NORMAL, words, state), t = c * x, v = 1 + t;
        if (v <= 0)
            continue;
        double u = rund_unit(words(state)), square = x * x;
        /* The exact test would reject with a chance below 1e-23. From 1e40, v is rightly 1. */
        if (corrected && shape > RUND_HUGE_SHAPE && shape < 1e40)
            return d + d * (t * (3 + t * (3 + t)));
        v = v * v * v;
        if (u < 1 - 0.0331 * square * square || log(u) < 0.5 * square + d * (1 - v + log(v)))
            return d * v;
    }
}

/* Unless it is `corrected`, it keeps NumPy's coarse values at huge shapes. */
RUND_INLINE rund_variate rund_gamma(rund_words *words, void *state, double shape, bool corrected) {
    double x = 0;
    if (!(shape <= 1))
        x = rund_large_gamma(words, state, shape, corrected);
    else if (shape == 1)
        x = rund_next_by(RUND_NUMPY_EXPONENTIAL, words, state);
    else if (shape != 0)
        return rund_small_gamma(words, state, shape);
    return (rund_variate){x, x, 1};
}

#endif
