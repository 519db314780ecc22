/* Three laws on 1, 2, 3, ... whose tails can pass 2^53: geometric, logarithmic and Zipf. */
#include "counts.h"

rund_value rund_sample_geometric(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_open_geometric(slot);
    double chance = p[0].real;
    if (chance < RUND_SEARCHED_CHANCE)
        return rund_geometric_by_inversion(&side, log1p(-chance));
    int64_t trials = 1;
    /* The search ends even if a later word is as near to 1. */
    for (double u = rund_side_unit(&side), term = chance, sum = term; u > sum && term > 0; trials++)
        sum += term *= 1 - chance;
    return rund_count(trials);
}

/* Kemp's algorithm LK (1981): a geometric count, whose chance of going on is q. */
rund_value rund_sample_logseries(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    for (;;) {
        double v = rund_side_unit(&side);
        if (v >= p[0].real)
            return rund_count(1);
        double log_stop = log1p(-p[0].real) * rund_side_unit(&side), q = -expm1(log_stop);
        if (v > q * q)
            return rund_count(v >= q ? 1 : 2);
        if (v > 0) {
            double log_q = 1 - q < RUND_HALF_LOST ? log1p(-exp(log_stop)) : log(q);
            return rund_count(rund_as_count(rund_floor(1 + log(v) / log_q), &side));
        }
    }
}

rund_value rund_sample_zipf(rund_slot slot, const rund_value *p) {
    rund_zipf setup = rund_zipf_for(p[0].real);
    return rund_count(rund_next_zipf(slot, &setup));
}
