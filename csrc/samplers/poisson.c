/* The Poisson distribution. */
#include "definitions.h"

/* How many uniforms can be multiplied while the product stays above exp(-rate). */
RUND_INLINE int64_t by_product(rund_side_stream *side, double rate) {
    double limit = exp(-rate), product = rund_side_unit(side);
    int64_t count = 0;
    for (; product > limit; count++)
        product *= rund_side_unit(side);
    return count;
}

/* Of a whole x >= 1: ten terms of Stirling's series, at 7 or more, and the recurrence below that
   (Zhang and Jin, 1996). */
static double log_gamma(double x) {
    if (x <= 2)
        return 0;
    double z = x < 7 ? 7 : x, s = (1 / z) * (1 / z);
    double sum = 1.796443723688307e-01 - s * 1.39243221690590e+00;
    sum = sum * s - 2.955065359477124e-02;
    sum = sum * s + 6.410256410256410e-03;
    sum = sum * s - 1.917526917526918e-03;
    sum = sum * s + 8.417508417508418e-04;
    sum = sum * s - 5.952380952380952e-04;
    sum = sum * s + 7.936507936507937e-04;
    sum = sum * s - 2.777777777777778e-03;
    sum = sum * s + 8.333333333333333e-02;
    double result = sum / z + 0.5 * 1.8378770664093453 /* log(2 pi) */ + (z - 0.5) * log(z) - z;
    while (z > x)
        result -= log(--z);
    return result;
}

/* The log of the probability of k = rate + excess. */
static double log_probability(double rate, double k, double excess) {
    if (rate <= RUND_LARGE_RATE)
        return -rate + k * log(rate) - log_gamma(k + 1);
    /* Those three terms cancel. Stirling's series lets them do so on paper. */
    return excess - k * log1p(excess / rate) - 0.5 * log(2 * RUND_PI * k) - 1 / (12 * k);
}

/* Hoermann's transformed rejection, PTRS (1993), in his letters. */
RUND_INLINE int64_t by_rejection(rund_side_stream *side, double rate) {
    double b = 0.931 + 2.53 * sqrt(rate), a = -0.059 + 0.02483 * b;
    double v_r = 0.9277 - 3.6224 / (b - 2);
    /* Where doubles would skip integers, count from the rate. */
    double origin = rate > RUND_LARGEST_WHOLE ? rate : 0;
    for (;;) {
        double u = rund_side_unit(side) - 0.5, v = rund_side_unit(side), us = 0.5 - fabs(u);
        double k = rund_floor((2 * a / us + b) * u + (rate - origin) + 0.43);
        if (!(us >= 0.07 && v <= v_r)) {
            if (origin + k < 0 || (us < 0.013 && v > us) || k > 0x1p62)
                continue;
            double height = log(v) + log(1.1239 + 1.1328 / (b - 3.4)) - log(a / (us * us) + b);
            if (!(height <= log_probability(rate, origin + k, k - (rate - origin))))
                continue;
        }
        if (!origin)
            return (int64_t)k;
        uint64_t count = (uint64_t)origin + (uint64_t)(int64_t)k;
        return count > INT64_MAX ? INT64_MAX : (int64_t)count;
    }
}

RUND_INLINE int64_t next_poisson(rund_side_stream *side, double rate) {
    if (rate >= RUND_PTRS_RATE)
        return rate < 1e19 ? by_rejection(side, rate) : INT64_MAX;
    return rate == 0 ? 0 : by_product(side, rate);
}

int64_t rund_next_poisson(rund_side_stream *side, double rate) {
    rund_side_stream own = *side;
    int64_t count = next_poisson(&own, rate);
    side->offset = own.offset;
    return count;
}

rund_value rund_sample_poisson(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    return rund_count(next_poisson(&side, p[0].real));
}
