#include "hypergeometric.h"

static double log_factorial(int64_t n) {
    if (n < RUND_FACTORIALS)
        return rund_log_factorials[n];
    double x = (double)n, series = 1 / x * (1.0 / 12 - 1 / (360 * x * x));
    return (x + 0.5) * log(x) - x + (0.9189385332046728 /* log(2 pi) / 2 */ + series);
}

/* Less the log of a count's probability, but for a constant. */
static double surprise(const rund_hrua *t, int64_t k) {
    return log_factorial(k) + log_factorial(t->rare - k) + log_factorial(t->sample - k) +
           log_factorial(t->common - t->sample + k);
}

static int64_t by_ratio_of_uniforms(rund_side_stream *side, const rund_value *p) {
    rund_hrua t = rund_hrua_for(p);
    for (double least = surprise(&t, t.mode);;) {
        double u = rund_side_unit(side), x = rund_hrua_point(&t, u, rund_side_unit(side));
        if (!(x >= 0 && x < t.end))
            continue;
        /* The test is 2 log u <= height. Two squeezes mostly save the log. */
        double height = least - surprise(&t, (int64_t)x);
        if (u * (4 - u) - 3 <= height || (u * (u - height) < 1 && 2 * log(u) <= height))
            return rund_hrua_result(&t, p, (int64_t)x);
    }
}

/* Takes one item at a time from the urn, for the sample or for what is left, whichever is less. */
static int64_t by_urn(rund_side_stream *side, int64_t good, int64_t total, int64_t sample) {
    bool leaving = sample > total / 2;
    int64_t takes = leaving ? total - sample : sample, remaining = good;
    for (; takes && remaining && remaining < total; takes--) {
        uint64_t last = (uint64_t)--total, mask = rund_mask_for(last), item;
        do
            item = rund_side_next(side) >> 32 & mask;
        while (item > last);
        remaining -= item < (uint64_t)remaining;
    }
    if (remaining == total)
        remaining -= takes;
    return leaving ? remaining : good - remaining;
}

rund_value rund_sample_hypergeometric(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    if (rund_takes_hrua(p))
        return rund_count(by_ratio_of_uniforms(&side, p));
    return rund_count(by_urn(&side, p[0].integer, p[0].integer + p[1].integer, p[2].integer));
}
