/* Shortcuts for `binomial`: BTPE with one n and one p, and either method with one for each value.
 */
#include "samplers/binomial.h"

/* The counts on each side of the mode whose tests can be tabulated. */
enum { REACH = 127 };

typedef struct {
    rund_btpe hat;
    double reach;
    const double *limits; /* that of m + j is at j + REACH */
} btpe_setup;

/* Sets limits[j], for |j| <= reach, to the height up to which the count m + j is accepted. The
   origin must be 0. */
static void tabulate_btpe(const rund_btpe *t, int64_t reach, double *limits) {
    int64_t m = (int64_t)t->m;
    limits[0] = 1;
    for (int64_t j = 1; j <= reach; j++) {
        limits[j] = limits[j - 1] * rund_btpe_ratio(t, m + j);
        limits[-j] = j > m ? 0 : limits[1 - j] / rund_btpe_ratio(t, m - j + 1);
    }
    for (int64_t j = -reach; j <= reach; j++) {
        double k = fabs((double)j), rho, normal = rund_btpe_approximation(t, k, &rho);
        if (!rund_btpe_is_by_product(t, k)) {
            double exact = rund_log_relative_probability(t, m, (double)j);
            limits[j] = exp(fmax(normal - rho, fmin(exact, normal + rho)));
        }
    }
}

KERNEL_FUNCTION rund_value define_btpe(rund_side_stream *side, double unused, const void *setup) {
    (void)unused;
    return rund_count(rund_by_btpe(rund_side_words, side, &((const btpe_setup *)setup)->hat));
}

/* What BTPE's proposal needs of a vector of set-ups. */
typedef struct {
    real_vector n, m, xm, xl, xr, c, lambda_l, lambda_r, p1, p2, p3, p4;
} hats;

/* Returns the count that a round proposes, and sets its height. A height of 0 is accepted, one of 2
   is rejected, and NaN is left to the definition. The margin covers a rough logarithm and a few
   roundings. `slopes` are 1 / lambda_l and -1 / lambda_r, or NULL. */
KERNEL_INLINE real_vector propose(rund_batch *batch, size_t i, const hats *t, const double *slopes,
                                  real_vector *height_out) {
    real_vector u = next_unit(batch, i) * t->p4, v = later_unit(batch, i);
    mask triangle = at_most(u, t->p1), tail = less(t->p2, u), left = at_most(u, t->p3);
    real_vector x, fall, run;
    if (slopes) {
        x = t->xl + (u - t->p1) / t->c;
        fall = magnitude(t->m - x + 0.5) / t->p1;
        run = rough_log(v) * choose(left, reals(slopes[0]), reals(slopes[1]));
    } else { /* the set-ups keep the divider busy, so the tails share the others' two divisions */
        real_vector k, f = split_octave(v, &k);
        real_vector ratio = choose(tail, f, u - t->p1) / choose(tail, 2 + f, t->c);
        x = t->xl + ratio;
        fall = run = choose(tail, rough_series(k, ratio), magnitude(t->m - x + 0.5)) /
                     choose(tail, choose(left, t->lambda_l, -t->lambda_r), t->p1);
    }
    real_vector height = v * t->c + 1 - fall;
    real_vector end = choose(left, t->xl, t->xr) + run;
    real_vector margin = ROUGH * magnitude(run) + 0x1p-50 * RUND_MARGINS * t->xr;
    mask vague = less(end - margin, floor_of(end + margin)) | at_most(v, reals(0));
    real_vector tail_height =
        v * (u - choose(left, t->p2, t->p3)) * choose(left, t->lambda_l, t->lambda_r);

    real_vector y = floor_of(choose(triangle, t->xm - t->p1 * v + u, choose(tail, end, x)));
    mask outside = less(y, reals(0)) | less(t->n, y) | (~tail & less(reals(1), height));
    height = choose(outside, reals(2), choose(tail, tail_height, height));
    height = choose((tail & vague) | less(height, reals(DBL_MIN)), reals(NAN), height);
    *height_out = choose(triangle, reals(0), height);
    return y;
}

/* The bound on the error of the normal approximation, for a count k from the mode. */
KERNEL_INLINE real_vector squeeze_width(real_vector k, real_vector over_nrq) {
    return k * over_nrq *
           fused(fused(k, k * (1.0 / 3) + 0.625, reals(1.0 / 6)), over_nrq, reals(0.5));
}

/* The table has the definition's own factors in another order, and so differs by at most 2 REACH
   roundings, or 2^-45; or else the exp of the definition's own bound on a logarithm, which is below
   200 in size: 2^-45 again. */
KERNEL_FUNCTION void btpe_round(rund_batch *batch, rund_column unused, const void *setup,
                                rund_value *out, marks *rejected, marks *unsure) {
    (void)unused;
    const btpe_setup *own = setup;
    const rund_btpe t = own->hat;
    const hats same = {reals((double)t.n), reals(t.m),  reals(t.xm),       reals(t.xl),
                       reals(t.xr),        reals(t.c),  reals(t.lambda_l), reals(t.lambda_r),
                       reals(t.p1),        reals(t.p2), reals(t.p3),       reals(t.p4)};
    const double slopes[] = {1 / t.lambda_l, -1 / t.lambda_r};
    BATCH_OF(rund_value) heights[RUND_BATCH];
    BATCH_OF(uint64_t) relative[RUND_BATCH];
    EACH_VECTOR (i, batch->count) {
        real_vector height, y = propose(batch, i, &same, slopes, &height);
        put(heights, i, height);
        put(out, i, y);
        mask close = at_most(magnitude(y - t.m), reals(own->reach));
        *(vector *)&relative[i] =
            (vector)as_counts(choose(close, y - t.m, reals(0)) + (double)REACH);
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
            real_vector subset = k * (1 / t.nrq), log_v = rough_log(v);
            real_vector rho = squeeze_width(k, reals(1 / t.nrq));
            real_vector gap = fused(subset, 0.5 * k, log_v);
            real_vector band = rho + ROUGH * (magnitude(log_v) + subset * k + rho);
            mask by_squeeze =
                ~by_table & less(k, reals(t.nrq / 2 - 1)) & less(reals(0), v) & less(v, reals(2));
            refused |= by_squeeze & less(band, gap);
            accepted |= by_squeeze & less(gap, -band);
        }
        mark(rejected, i, refused & ~accepted);
        mark(unsure, i, ~(refused | accepted));
    }
}

/* ---- An n and a p for each value ---- */

/* Past this, the margins would leave most tests to the definition. */
#define MOST_TRIALS UINT64_C(1000000000000)

KERNEL_INLINE real_vector trials_at(const rund_parameters *p, size_t i) {
    return real_of((vector)column_at(p->columns[0], i), 52);
}

KERNEL_INLINE real_vector lesser_chance(real_vector chance) {
    return choose(at_most(chance, reals(0.5)), chance, 1 - chance);
}

/* Inverts the laws of small means, each with its uniform in `out`. The first probability is the
   rough exp of a rough logarithm below 42 in size, so every sum is within 43 ROUGH of the
   definition's. What lies past the definition's bound has a far smaller chance, and so is within
   the margin of the last sum. */
KERNEL_FUNCTION void invert_each(const rund_value *trials, const rund_value *chances, size_t count,
                                 rund_value *out, marks *unsure) {
    enum { TOGETHER = 2, MOST_STEPS = 100 }; /* vectors, as for poisson */
    const double margin = 64 * ROUGH;
    for (size_t at = 0; at < count; at += TOGETHER * WIDTH) {
        real_vector u[TOGETHER], term[TOGETHER], odds[TOGETHER], left[TOGETHER];
        vector counts[TOGETHER];
        RUND_UNROLL
        for (size_t v = 0, i = at; v < TOGETHER; v++, i += WIDTH) {
            real_vector n = get(trials, i), r = get(chances, i), k;
            real_vector q = 1 - r, f = split_octave(q, &k);
            f = choose(less(k, reals(0)), f, -r); /* which 1 - r would round */
            real_vector inverse = 1 / ((2 + f) * q);
            term[v] = rough_exp(n * rough_series(k, f * q * inverse));
            u[v] = get(out, i) - term[v];
            odds[v] = r * (2 + f) * inverse;
            left[v] = n;
            counts[v] = splat(0);
        }
        /* u is what the sums so far leave of the uniform. It stops once it is not surely above. */
        for (int x = 1, going = 1; going && x < MOST_STEPS; x++) {
            double over_x = 1.0 / x;
            going = 0;
            RUND_UNROLL
            for (size_t v = 0; v < TOGETHER; v++) {
                mask above = less(reals(margin), u[v]);
                going |= bits_of(above);
                counts[v] = add_one(above, counts[v]);
                term[v] *= left[v] * odds[v] * over_x;
                left[v] -= 1;
                u[v] = choose(above, u[v] - term[v], u[v]);
            }
        }
        RUND_UNROLL
        for (size_t v = 0, i = at; v < TOGETHER; v++, i += WIDTH) {
            put(out, i, (real_vector)counts[v]);
            mark(unsure, i, ~less(u[v], reals(-margin)));
        }
    }
}

/* Does those with a small mean, packed together, and marks the others. */
KERNEL_FUNCTION void do_small_means(const rund_batch *batch, const rund_parameters *p,
                                    rund_value *out, marks *large, marks *unsure) {
    BATCH_OF(rund_value) trials[RUND_BATCH], chances[RUND_BATCH];
    rund_subset *subset = batch->room;
    marks inverted, doubtful;
    size_t packed = 0;
    EACH_VECTOR (i, batch->count) {
        real_vector n = trials_at(p, i), r = lesser_chance(column_at(p->columns[1], i));
        mask is_small = at_most(r * n, reals(30));
        mark(&inverted, i, is_small);
        mark(large, i, ~is_small);
        pack(is_small, &trials[packed].word, (vector)n);
        pack(is_small, &chances[packed].word, (vector)r);
        packed += pack(is_small, &subset->out[packed].word,
                       (vector)unit_of(*(const vector *)&batch->words[i]));
    }
    size_t count = list_marked(&inverted, batch->count, subset->origins);
    for (size_t i = count; i < rund_padded(count); i++)
        trials[i] = chances[i] = subset->out[i] = rund_real(0);
    invert_each(trials, chances, count, subset->out, &doubtful);
    for (size_t i = 0; i < count; i++)
        out[subset->origins[i]] = subset->out[i];
    mark_among(subset->origins, count, &doubtful, unsure);
}

/* In the functions below, an element's parameter is its place in the batch. */

KERNEL_FUNCTION rund_value define_own_btpe(rund_side_stream *side, double place,
                                           const void *setup) {
    const rund_column *columns = ((const rund_parameters *)setup)->columns;
    rund_btpe t = rund_btpe_for(rund_column_at(columns[0], (size_t)place).integer,
                                rund_lesser_chance(rund_column_at(columns[1], (size_t)place).real));
    return rund_count(rund_by_btpe(rund_side_words, side, &t));
}

/* rund_btpe_for, with the same arithmetic. */
KERNEL_INLINE hats hats_for(real_vector n, real_vector r) {
    real_vector q = 1 - r, peak = n * r + r;
    hats t = {.n = n, .m = floor_of(peak)};
    t.p1 = floor_of(2.195 * square_root(n * r * q) - 4.6 * q) + 0.5;
    t.xm = t.m + 0.5;
    t.xl = t.xm - t.p1;
    t.xr = t.xm + t.p1;
    t.c = 0.134 + 20.5 / (15.3 + t.m);
    real_vector left = (peak - t.xl) / (peak - t.xl * r), right = (t.xr - peak) / (t.xr * q);
    t.lambda_l = left * (1 + left * 0.5);
    t.lambda_r = right * (1 + right * 0.5);
    t.p2 = t.p1 * (1 + 2 * t.c);
    t.p3 = t.p2 + t.c / t.lambda_l;
    t.p4 = t.p3 + t.c / t.lambda_r;
    return t;
}

/* The first two terms of rund_stirling(1 / inverse), which leave less than 1.1e-9. */
KERNEL_INLINE real_vector stirling_from(real_vector inverse) {
    return inverse * fused(inverse * inverse, reals(-1.0 / 360), reals(1.0 / 12));
}

/* Tests heights against rund_log_relative_probability, kept within the definition's squeeze where
   that applies. The margin covers the rough logarithms, the series, and the rounding of ratios
   whose logarithms are multiplied by up to n. */
KERNEL_FUNCTION void test_heights(const rund_value *trials, const rund_value *chances,
                                  const rund_value *counts, const rund_value *heights, size_t count,
                                  marks *rejected, marks *unsure) {
    EACH_VECTOR (i, count) {
        real_vector n = get(trials, i), r = get(chances, i), q = 1 - r;
        real_vector y = get(counts, i), v = get(heights, i), m = floor_of(n * r + r),
                    nrq = n * r * q;
        real_vector d = y - m, f = m + 1, z = n - m + 1, x = f + d, w = z - d, k = magnitude(d);
        /* Six reciprocals from two divisions. */
        real_vector inverse = 1 / (f * z * (nrq * q)), other = 1 / (x * w);
        real_vector over_f = inverse * z * (nrq * q), over_z = inverse * f * (nrq * q);
        real_vector over_nrq = inverse * (f * z) * q, over_q = inverse * (f * z) * nrq;
        real_vector odds = w * r * over_q * (other * w), rise = x * over_f, fall = w * over_z,
                    log_v = v;
        rough_logs(&odds, &log_v);
        rough_logs(&rise, &fall);
        odds *= d;
        rise *= f - 0.5;
        fall *= z - 0.5;
        real_vector limit = odds - rise - fall + (stirling_from(over_f) + stirling_from(over_z)) -
                            (stirling_from(other * w) + stirling_from(other * x));
        real_vector normal = -0.5 * k * k * over_nrq, rho = squeeze_width(k, over_nrq);
        mask squeezed = less(reals(20), k) & less(k, nrq / 2 - 1);
        limit = choose(squeezed & less(limit, normal - rho), normal - rho, limit);
        limit = choose(squeezed & less(normal + rho, limit), normal + rho, limit);
        real_vector margin =
            ROUGH * (magnitude(odds) + magnitude(rise) + magnitude(fall) + magnitude(log_v) + 2) +
            0x1p-49 * RUND_MARGINS * n;
        mask tested = less(v, reals(2)) & at_most(reals(15), x) & at_most(reals(15), w);
        mask refused = tested & less(limit + margin, log_v);
        mark(rejected, i, refused);
        mark(unsure, i, ~(refused | (tested & less(log_v, limit - margin))));
    }
}

/* Most proposals need no test. The others are packed together for theirs. */
KERNEL_FUNCTION void own_btpe_round(rund_batch *batch, rund_column places, const void *setup,
                                    rund_value *out, marks *rejected, marks *unsure) {
    const rund_column *columns = ((const rund_parameters *)setup)->columns;
    BATCH_OF(rund_value)
    trials[RUND_BATCH], chances[RUND_BATCH], counts[RUND_BATCH], heights[RUND_BATCH];
    for (size_t i = 0; i < (batch->count + WIDTH - 1) / WIDTH * WIDTH; i++) {
        size_t place = (size_t)(int64_t)places.values[i].real;
        trials[i] = rund_column_at(columns[0], place);
        chances[i] = rund_column_at(columns[1], place);
    }
    marks undecided, outside, refused, doubtful;
    size_t packed = 0;
    EACH_VECTOR (i, batch->count) {
        real_vector n = real_of((vector)get(trials, i), 52), r = lesser_chance(get(chances, i));
        hats t = hats_for(n, r);
        real_vector v, y = propose(batch, i, &t, NULL, &v);
        mask is_outside = at_most(reals(2), v), open = ~(at_most(v, reals(0)) | is_outside);
        put(out, i, as_counts(y));
        mark(&outside, i, is_outside);
        mark(&undecided, i, open);
        pack(open, &trials[packed].word, (vector)n);
        pack(open, &chances[packed].word, (vector)r);
        pack(open, &counts[packed].word, (vector)y);
        packed += pack(open, &heights[packed].word, (vector)v);
    }
    uint16_t list[RUND_BATCH];
    size_t count = list_marked(&undecided, batch->count, list);
    for (size_t i = count; i % WIDTH; i++)
        trials[i] = chances[i] = counts[i] = heights[i] = rund_real(NAN);
    test_heights(trials, chances, counts, heights, count, &refused, &doubtful);
    mark_among(list, count, &refused, rejected);
    mark_among(list, count, &doubtful, unsure);
    EACH_VECTOR (i, batch->count)
        rejected->bytes[i / WIDTH] |= outside.bytes[i / WIDTH];
}

KERNEL_FUNCTION bool each_its_own(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!within(p->columns[0].values, p->columns[0].step ? batch->count : 1, 0, MOST_TRIALS))
        return false;
    marks large, unsure;
    do_small_means(batch, p, out, &large, &unsure);
    rund_subset *subset = batch->room;
    size_t count = list_marked(&large, batch->count, subset->origins);
    const rejection btpe = {own_btpe_round, define_own_btpe};
    BATCH_OF(rund_value) places[RUND_BATCH];
    for (size_t i = 0; i < rund_padded(count); i++)
        places[i].real = subset->origins[i < count ? i : 0];
    if (count == batch->count) {
        by_rejection(btpe, p, batch, (rund_column){places, 1}, out);
    } else if (count) {
        take_subset(subset, count, batch, p->columns[1]);
        by_rejection(btpe, p, &subset->batch, (rund_column){places, 1}, subset->out);
        return_subset(subset, batch, out);
    }
    EACH_VECTOR (i, batch->count) {
        real_vector failures =
            (real_vector)((vector)column_at(p->columns[0], i) - (vector)get(out, i));
        put(out, i,
            choose(at_most(column_at(p->columns[1], i), reals(0.5)), get(out, i), failures));
    }
    return redo(&unsure, rund_sample_binomial, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_binomial(rund_batch *batch, const rund_parameters *p,
                                       rund_value *out) {
    if (!rund_are_scalars(p))
        return each_its_own(batch, p, out);
    int64_t n = p->columns[0].values->integer;
    double chance = p->columns[1].values->real, r = rund_lesser_chance(chance);
    if (!rund_takes_btpe(n, r) || (double)n * r > MOST_MEAN)
        return false;
    btpe_setup setup = {rund_btpe_for(n, r), 20, p->memo->reals};
    if (p->memo->total > RUND_BATCH && setup.hat.nrq < REACH * REACH)
        setup.reach = fmin(REACH, rund_floor((double)p->memo->total / 32 + 20));
    if (!p->memo->ready)
        tabulate_btpe(&setup.hat, (int64_t)setup.reach, p->memo->reals + REACH);
    p->memo->ready = true;
    by_rejection((rejection){btpe_round, define_btpe}, &setup, batch, p->columns[1], out);
    EACH_VECTOR (i, r == chance ? 0 : batch->count)
        put(out, i, (real_vector)((uint64_t)n - (vector)get(out, i)));
    return true;
}
