/* A shortcut for NumPy's hypergeometric, where that is Stadlober's ratio of uniforms (1989). It
   makes the set-up once, and tabulates the probabilities. */
#include "definitions.h"

enum { REACH = 127 }; /* the counts on each side of the mode that are tabulated */

/* The method counts the rarer colour, in the lesser of the sample and what is left. */
typedef struct {
    double rare, common, sample;
    double centre, width, end, mode; /* of the hat */
    double margin;
} hat;

/* Sets chances[j] to the probability of mode + j over that of the mode. */
static void tabulate(const hat *t, double *chances) {
    chances[0] = 1;
    for (int side = -1; side <= 1; side += 2) {
        for (int j = side; j * side <= REACH; j += side) {
            double k = t->mode + j + (side < 0); /* the greater of two neighbours */
            double over = (t->rare - k + 1) * (t->sample - k + 1);
            double under = k * (t->common - t->sample + k);
            double ratio = side > 0 ? over / under : under / over;
            chances[j] = over > 0 && k > 0 ? chances[j - side] * ratio : NAN;
        }
    }
}

/* Returns the count, or -1 for the definition to decide. */
RUND_INLINE int64_t attempt(rund_slot slot, const hat *t, const double *chances) {
    for (rund_side_stream side = rund_side_open(slot);;) {
        double u = rund_side_unit(&side), v = rund_side_unit(&side);
        double x = t->centre + t->width * (v - 0.5) / u, k = rund_floor(x);
        /* For a NumPy whose compiler fused some of that arithmetic. */
        if (!(fabs(x - k - 0.5) < 0.5 - 0x1p-40 * RUND_MARGINS * (fabs(x) + t->centre)))
            return -1;
        if (x < 0 || k > t->rare || k > t->sample || x > t->end + 1)
            continue;
        if (x > t->end - 2 || fabs(k - t->mode) > REACH)
            return -1;
        /* The definition's squeezes imply this test, but for their own rounding. */
        double gap = chances[(int)(k - t->mode)] - u * u;
        if (!(fabs(gap) > t->margin * u * u))
            return -1;
        if (gap > 0)
            return (int64_t)k;
    }
}

bool rund_hypergeometrics_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    int64_t good = p->columns[0].values->integer, bad = p->columns[1].values->integer;
    int64_t asked = p->columns[2].values->integer, left = good + bad - asked;
    if (!rund_are_scalars(p) || asked < 10 || left < 10 || p->memo->total < RUND_BATCH)
        return false;
    double total = (double)(good + bad), rare = (double)(good < bad ? good : bad);
    double sample = (double)(asked < left ? asked : left), share = rare / total;
    double spread = sqrt((total - sample) * sample * share * (1 - share) / (total - 1) + 0.5);
    if (spread > REACH / 8.0)
        return false;
    /* The width is 2 sqrt(2/e) spread + 3 - 2 sqrt(3/e). The definition's test sums eight logs of
     * factorials, each below 25 total and within a few roundings. Three roundings for each entry of
     * the table add less than 2^-44. */
    hat t = {rare,
             total - rare,
             sample,
             .centre = sample * share + 0.5,
             .width = 1.7155277699214135 * spread + 0.8989161620588988,
             .end = sample * share + 0.5 + 16 * spread,
             .mode = rund_floor((sample + 1) * (rare + 1) / (total + 2)),
             .margin = 0x1p-39 * RUND_MARGINS * total};
    if (!p->memo->ready)
        tabulate(&t, p->memo->reals + REACH);
    p->memo->ready = true;
    for (size_t i = 0; i < batch->count; i++) {
        int64_t count = attempt(rund_slot_at(batch, i), &t, p->memo->reals + REACH);
        int64_t goods = good > bad ? (int64_t)sample - count : count;
        out[i] = count < 0 ? rund_define(rund_sample_hypergeometric, batch, p, i)
                           : rund_count(left < asked ? good - goods : goods);
    }
    return true;
}
