/* For the ratio of uniforms. It makes the set-up once, and tabulates the probabilities. */
#include "samplers/hypergeometric.h"

#include "shortcut.h"

enum { REACH = 127 }; /* the counts on each side of the mode that are tabulated */

/* Sets chances[j] to the probability of mode + j over that of the mode. */
static void tabulate(const rund_hrua *t, double *chances) {
    double rare = (double)t->rare, sample = (double)t->sample;
    chances[0] = 1;
    for (int side = -1; side <= 1; side += 2) {
        for (int j = side; j * side <= REACH; j += side) {
            double k = (double)(t->mode + j + (side < 0)); /* the greater of two neighbours */
            double over = (rare - k + 1) * (sample - k + 1);
            double under = k * ((double)t->common - sample + k);
            double ratio = side > 0 ? over / under : under / over;
            chances[j] = over > 0 && k > 0 ? chances[j - side] * ratio : NAN;
        }
    }
}

/* Returns the count, or -1 for the definition to decide. */
RUND_INLINE int64_t attempt(rund_slot slot, const rund_hrua *t, const double *chances,
                            double margin) {
    for (rund_side_stream side = rund_side_open(slot);;) {
        double u = rund_side_unit(&side), x = rund_hrua_point(t, u, rund_side_unit(&side));
        if (!(x >= 0 && x < t->end))
            continue;
        int64_t j = (int64_t)x - t->mode;
        if (j < -REACH || j > REACH)
            return -1;
        /* The definition's squeezes imply this test, but for their own rounding. */
        double gap = chances[j] - u * u;
        if (!(fabs(gap) > margin * u * u))
            return -1;
        if (gap > 0)
            return (int64_t)x;
    }
}

bool rund_hypergeometrics_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    const rund_value urn[] = {*p->columns[0].values, *p->columns[1].values, *p->columns[2].values};
    if (!rund_are_scalars(p) || !rund_takes_hrua(urn) || p->memo->total < RUND_BATCH)
        return false;
    rund_hrua t = rund_hrua_for(urn);
    if (t.spread > REACH / 8.0)
        return false;
    /* The definition's test sums eight logs of factorials, each below 25 times the items and within
       a few roundings. Three roundings for each entry of the table add less than 2^-44. */
    double margin = 0x1p-39 * RUND_MARGINS * (double)(t.rare + t.common);
    if (!p->memo->ready)
        tabulate(&t, p->memo->reals + REACH);
    p->memo->ready = true;
    for (size_t i = 0; i < batch->count; i++) {
        int64_t count = attempt(rund_slot_at(batch, i), &t, p->memo->reals + REACH, margin);
        out[i] = count < 0 ? rund_sample_hypergeometric(rund_slot_at(batch, i), urn)
                           : rund_count(rund_hrua_result(&t, urn, count));
    }
    return true;
}
