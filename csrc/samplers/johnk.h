/* The beta distribution for a, b <= 1. */
#ifndef RUND_JOHNK_H
#define RUND_JOHNK_H

#include "definitions.h"

/* Johnk's method (1964): X / (X + Y), for X = U^(1/a) and Y = V^(1/b) with X + Y <= 1. It also
   gives one less that, which subtraction would lose. */
RUND_INLINE double rund_johnk(rund_words *words, void *state, double a, double b,
                              double *complement) {
    if (a < 3e-103 && b < 3e-103) {
        /* All is 0 or 1. The scaling keeps the product from underflowing. */
        a *= 0x1p600;
        b *= 0x1p600;
        bool one = (a + b) * rund_unit(words(state)) < a;
        *complement = !one;
        return one;
    }
    for (;;) {
        double u = rund_unit(words(state)), v = rund_unit(words(state));
        double x = pow(u, 1 / a), y = pow(v, 1 / b), sum = x + y;
        if (!(sum <= 1 && u + v > 0))
            continue;
        /* Only a small sum magnifies the error of a subnormal term. */
        double least = sum > 0x1p-10 ? 0 : RUND_TINY;
        if (x > least && y > least) {
            *complement = y / sum;
            return x / sum;
        }
        double odds = log(u) / a - log(v) / b, lesser = -fabs(odds);
        double log_greater = -log1p(exp(lesser));
        *complement = exp(odds > 0 ? lesser + log_greater : log_greater);
        return exp(odds > 0 ? log_greater : lesser + log_greater);
    }
}

#endif
