/* log, exp and pow for vectors: rough ones to decide with, and the platform's own bits. */
#include "platform.h"

/* ln 2, as 42 bits whose product with any exponent is exact, and the rest. */
#define LN2_HIGH 0x1.62e42fefa38p-1
#define LN2_LOW 0x1.ef35793c7673p-45

/* Splits a positive, normal x as 2^k (1 + f), with 1 + f from sqrt(1/2) to sqrt(2). Then
   log(1 + f) = 2 s + 2 s^3 / 3 + ..., where s = f / (2 + f) and s^2 < 0.02944. */
KERNEL_INLINE real_vector split_octave(real_vector x, real_vector *k) {
    uint64_t one = rund_real(1).word, least = rund_real(0.70710678118654757).word;
    vector exponent = ((vector)x + (one - least)) >> 52;
    *k = (real_vector)(exponent | (vector)reals(0x1p52)) - (0x1p52 + 1023);
    return (real_vector)((vector)x - (exponent << 52) + one) - 1;
}

/* ---- To decide with ---- */

/* The series to s^9 leaves a relative error below s^10 / (11 (1 - s^2)) < 2.1e-9. This bound has
   1.6e-9 to spare, which covers any few roundings of terms up to a million times the logarithm. */
#define ROUGH (0x1p-28 * RUND_MARGINS)

KERNEL_INLINE real_vector rough_series(real_vector k, real_vector s) {
    real_vector z = s * s, sum = reals(2.0 / 9);
    RUND_UNROLL
    for (int power = 7; power > 0; power -= 2)
        sum = fused(sum, z, reals(2.0 / power));
    return fused(s, sum, k * (LN2_HIGH + LN2_LOW));
}

KERNEL_INLINE real_vector rough_log(real_vector x) {
    real_vector k, f = split_octave(x, &k);
    return rough_series(k, f / (2 + f));
}

/* Replaces two numbers by their logarithms, with one division. */
KERNEL_INLINE void rough_logs(real_vector *x, real_vector *y) {
    real_vector j, f = split_octave(*x, &j), k, g = split_octave(*y, &k);
    real_vector inverse = 1 / ((2 + f) * (2 + g));
    *x = rough_series(j, f * (2 + g) * inverse);
    *y = rough_series(k, g * (2 + f) * inverse);
}

/* ---- The platform's bits ---- */

/* A number that is within `error` of high + low. */
typedef struct {
    real_vector high, low, error;
} precise;

/* All but the tail, s^3 (2/3 + ...), is carried in two doubles. The tail goes through at most seven
   roundings before it is used, each 2^-53 of it. What is dropped, from the series after s^23 and
   from the low part of s, is below 2^-62 of the result. */
KERNEL_INLINE precise precise_log(real_vector x) {
    real_vector k, f = split_octave(x, &k), d = 2 + f, s = f / d, z = s * s;
    real_vector remainder = fused(-s, f - (d - 2), fused(-s, d, f)), sum = reals(2.0 / 23);
    RUND_UNROLL
    for (int power = 21; power > 1; power -= 2)
        sum = fused(sum, z, reals(2.0 / power));
    real_vector tail = s * z * sum, octaves = k * LN2_HIGH, high = octaves + (s + s);
    real_vector low = fused(k, reals(LN2_LOW), octaves - high + (s + s));
    low = fused(remainder, (1 - s) * (1 + z), low);
    return (precise){high, low + tail,
                     fused(magnitude(tail), reals(0x1p-50), magnitude(high) * 0x1p-61)};
}

/* exp(x) / 2^k, for a small x.low and |x| <= 700. With r = x - k ln 2, all but the tail,
   r^3 (1/6 + ...), is carried in two doubles, and its error is as for the logarithm. The series
   stops after r^15. */
KERNEL_INLINE precise precise_exp(precise x, vector *k) {
    static const double factorials[] = {6,          24,          120,          720,      5040,
                                        40320,      362880,      3628800,      39916800, 479001600,
                                        6227020800, 87178291200, 1307674368000};
    real_vector shifted = fused(x.high, reals(1.4426950408889634), reals(WHOLE));
    real_vector octaves = shifted - WHOLE, r = fused(octaves, reals(-LN2_HIGH), x.high);
    *k = (vector)shifted << 52;
    real_vector sum = reals(2 / factorials[12]);
    RUND_UNROLL
    for (int term = 11; term >= 0; term--)
        sum = fused(sum, r, reals(2 / factorials[term]));
    real_vector half = r * 0.5, square = half * r, tail = square * r * sum;
    real_vector both = r + square, high = 1 + both;
    real_vector low = (1 - high + both) + (r - both + square) + fused(half, r, -square);
    low = fused(fused(octaves, reals(-LN2_LOW), x.low), high + tail, low);
    return (precise){high, low + tail,
                     fused(magnitude(tail), reals(0x1p-50), x.error * 1.5 + 0x1p-61)};
}

/* Rounds x, and says where the platform's function might round it otherwise.

   glibc's sources bound the errors of exp and log by 0.511 and 0.520 ulp. That of pow is exp's,
   and 0.005 more for results within exp(+-100). So each gives the nearest double wherever the true
   value is 0.025 ulp clear of a midpoint. */
KERNEL_INLINE mask round_surely(precise x, real_vector *rounded) {
    real_vector octave = (real_vector)((vector)(x.high + x.low) & rund_real(INFINITY).word);
    real_vector margin = fused(octave, reals(0.025 * 0x1p-52), x.error) * RUND_MARGINS;
    *rounded = x.high + (x.low - margin);
    return at_most(x.high + (x.low + margin), *rounded);
}

typedef enum { LOG, EXP, POW } function;

/* Replaces each value by the platform's function of it; for pow, to the power `y`. */
KERNEL_INLINE void apply(function function, rund_value *values, rund_column y, size_t count) {
    marks unsure;
    uint16_t list[RUND_BATCH];
    if (!rund_libm_is_nearly_exact)
        memset(&unsure, (1 << WIDTH) - 1, sizeof unsure);
    EACH_VECTOR (i, rund_libm_is_nearly_exact ? count : 0) {
        real_vector x = get(values, i), result;
        precise value = {x, reals(0), reals(0)};
        mask sure = at_most(magnitude(x), reals(700));
        vector k = splat(0);
        if (function != EXP) {
            sure = at_most(reals(DBL_MIN), x) & at_most(x, reals(DBL_MAX));
            value = precise_log(x);
        }
        if (function == POW) {
            real_vector power = column_at(y, i), log = value.high + value.low, high = power * log;
            real_vector low = fused(power, value.high - log + value.low, fused(power, log, -high));
            value = (precise){high, low, magnitude(power) * value.error};
            sure &= at_most(magnitude(high), reals(100));
        }
        if (function != LOG)
            value = precise_exp(value, &k);
        sure &= round_surely(value, &result);
        put(values, i, choose(sure, (real_vector)((vector)result + k), x));
        mark(&unsure, i, ~sure);
    }
    for (size_t found = list_marked(&unsure, count, list); found--;) {
        double *x = &values[list[found]].real;
        *x = function == LOG   ? log(*x)
             : function == EXP ? exp(*x)
                               : pow(*x, rund_column_at(y, list[found]).real);
    }
}

KERNEL_FUNCTION void take_logs(rund_value *values, size_t count) {
    apply(LOG, values, (rund_column){0}, count);
}

KERNEL_FUNCTION void take_exps(rund_value *values, size_t count) {
    apply(EXP, values, (rund_column){0}, count);
}

/* Raises each value to the power 1 / root. */
KERNEL_FUNCTION void take_roots(rund_value *values, rund_column roots, size_t count) {
    BATCH_OF(rund_value) powers[RUND_BATCH];
    EACH_VECTOR (i, roots.step ? count : 1)
        put(powers, i, 1 / column_at(roots, i));
    apply(POW, values, (rund_column){powers, roots.step}, count);
}
