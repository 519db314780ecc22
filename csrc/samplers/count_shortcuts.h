/* Shortcuts for binomial.c and counts.c, in the regimes that are not searched in a table. */
#include "binomial.h"

/* The counts on each side of the mode whose tests can be tabulated. */
enum { REACH = 127 };

typedef struct {
    rund_btpe hat;
    double reach;
    const double *limits; /* that of m + j is at j + REACH */
} btpe_setup;

PASS rund_value define_btpe(rund_side_stream *side, double unused, const void *setup) {
    (void)unused;
    return rund_count(rund_next_btpe(side, &((const btpe_setup *)setup)->hat));
}

/* Each margin covers a rough logarithm and a few roundings. The table has the definition's own
   factors in another order, and so differs by at most 2 REACH roundings, or 2^-45; or else the exp
   of the definition's own bound on a logarithm, which is below 200 in size: 2^-45 again. */
PASS void btpe_round(rund_batch *batch, rund_column unused, const void *setup, rund_value *out,
                     marks *rejected, marks *unsure) {
    (void)unused;
    const btpe_setup *own = setup;
    const rund_btpe t = own->hat;
    BATCH_OF(rund_value) heights[RUND_BATCH];
    BATCH_OF(uint64_t) relative[RUND_BATCH];
    /* A height of 0 is accepted, one of 2 is rejected, and NaN is left to the definition. */
    EACH_VECTOR (i, batch->count) {
        real_vector u = next_unit(batch, i) * t.p4, v = later_unit(batch, i);
        mask triangle = at_most(u, reals(t.p1)), tail = less(reals(t.p2), u);
        mask left = at_most(u, reals(t.p3));
        real_vector x = t.xl + (u - t.p1) / t.c;
        real_vector height = v * t.c + 1 - magnitude(t.m - x + 0.5) / t.p1;

        real_vector run =
            rough_log(v) * choose(left, reals(1 / t.lambda_l), reals(-1 / t.lambda_r));
        real_vector far = choose(left, reals(t.xl), reals(t.xr)) + run;
        real_vector margin = ROUGH * magnitude(run) + 0x1p-50 * RUND_MARGINS * t.xr;
        mask vague = less(far - margin, floor_of(far + margin)) | at_most(v, reals(0));
        real_vector tail_height = v * (u - choose(left, reals(t.p2), reals(t.p3))) *
                                  choose(left, reals(t.lambda_l), reals(t.lambda_r));

        real_vector y = floor_of(choose(triangle, t.xm - t.p1 * v + u, choose(tail, far, x)));
        mask outside =
            less(y, reals(0)) | less(reals((double)t.n), y) | (~tail & less(reals(1), height));
        height = choose(outside, reals(2), choose(tail, tail_height, height));
        height = choose((tail & vague) | less(height, reals(DBL_MIN)), reals(NAN), height);
        put(heights, i, choose(triangle, reals(0), height));
        put(out, i, y);
        mask near = at_most(magnitude(y - t.m), reals(own->reach));
        *(vector *)&relative[i] =
            (vector)as_counts(choose(near, y - t.m, reals(0)) + (double)REACH);
    }
    look_up_each(own->limits, relative, batch->count);
    EACH_VECTOR (i, batch->count) {
        real_vector y = get(out, i), v = get(heights, i), k = magnitude(y - t.m);
        put(out, i, as_counts(y));
        mask by_table = at_most(k, reals(own->reach));
        real_vector limit = *(real_vector *)&relative[i], slack = 0x1p-40 * RUND_MARGINS * limit;

        mask refused = at_most(reals(2), v) | (by_table & less(limit + slack, v));
        mask accepted = at_most(v, reals(0)) | (by_table & less(v, limit - slack));
        if (own->reach * own->reach < 9 * t.nrq || bits_of(~(refused | accepted))) {
            real_vector part = k * (1 / t.nrq), log_v = rough_log(v);
            real_vector rho = part * fused(fused(k, k * (1.0 / 3) + 0.625, reals(1.0 / 6)),
                                           reals(1 / t.nrq), reals(0.5));
            real_vector gap = fused(part, 0.5 * k, log_v);
            real_vector band = rho + ROUGH * (magnitude(log_v) + part * k + rho);
            mask by_squeeze =
                ~by_table & less(k, reals(t.nrq / 2 - 1)) & less(reals(0), v) & less(v, reals(2));
            refused |= by_squeeze & less(band, gap);
            accepted |= by_squeeze & less(gap, -band);
        }
        mark(rejected, i, refused & ~accepted);
        mark(unsure, i, ~(refused | accepted));
    }
}

PASS bool shortcut_binomial(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    int64_t n = p->columns[0].values->integer;
    double chance = p->columns[1].values->real, r = rund_lesser_chance(chance);
    if (!rund_are_scalars(p) || !rund_takes_btpe(n, r) || (double)n * r > MOST_MEAN)
        return false;
    btpe_setup setup = {rund_btpe_for(n, r), 20, p->memo->reals};
    if (p->memo->total > RUND_BATCH && setup.hat.nrq < REACH * REACH)
        setup.reach = fmin(REACH, rund_floor((double)p->memo->total / 32 + 20));
    if (!p->memo->ready)
        rund_btpe_tabulate(&setup.hat, (int64_t)setup.reach, p->memo->reals + REACH);
    p->memo->ready = true;
    by_rejection((method){btpe_round, define_btpe}, &setup, batch, p->columns[1], out);
    EACH_VECTOR (i, r == chance ? 0 : batch->count)
        put(out, i, (real_vector)((uint64_t)n - (vector)get(out, i)));
    return true;
}

/* It multiplies by a reciprocal where the definition divides. The two quotients differ by three
   roundings, and the margin covers eight. */
PASS bool shortcut_geometric(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    BATCH_OF(rund_value) means[RUND_BATCH];
    rund_column chances = p->columns[0];
    marks unsure;
    if (!lies_in(chances, batch, 1e-12, RUND_SEARCHED_CHANCE - DBL_EPSILON))
        return false;
    for (size_t i = 0; i < (chances.step ? rund_padded(batch->count) : WIDTH); i++)
        means[i].real = i && !chances.step ? means[0].real : -1 / log1p(-chances.values[i].real);
    next_exponentials(batch, out);
    EACH_VECTOR (i, batch->count) {
        real_vector x = get(out, i) * get(means, i * chances.step), failures = floor_of(x);
        real_vector margin = x * (0x1p-50 * RUND_MARGINS), trials = failures + 1;
        mask passed_over = is_zero(~*(vector *)&batch->words[i] & RUND_UNSEARCHED_WORD);
        mark(&unsure, i, passed_over | at_most(x - margin, failures) | at_most(trials, x + margin));
        put(out, i, as_counts(trials));
    }
    return redo(&unsure, rund_sample_geometric, batch, p, out);
}
