#include "binomial.h"

RUND_INLINE int64_t binomial(rund_words *words, void *state, int64_t n, double p) {
    if (n == 0 || p == 0)
        return 0;
    double r = rund_lesser_chance(p);
    int64_t count;
    if (rund_takes_btpe(n, r)) {
        rund_btpe setup = rund_btpe_for(n, r);
        count = rund_by_btpe(words, state, &setup);
    } else {
        rund_inversion setup = rund_inversion_for(n, r);
        count = rund_invert(words, state, &setup);
    }
    return r == p ? count : n - count;
}

rund_value rund_sample_binomial(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    return rund_count(binomial(rund_side_words, &side, p[0].integer, p[1].real));
}

int64_t rund_binomial_from(rund_substream *substream, int64_t n, double p) {
    return binomial(rund_substream_words, substream, n, p);
}
