/* Shortcuts for poisson.c. */

/* Counts stay below 2^51. */
#define MOST_MEAN 1e15

/* The definition's own arithmetic. It does not move the side streams on: nothing follows it. */
KERNEL_FUNCTION void last_small_poissons(rund_batch *batch, rund_column rates, rund_value *out) {
    enum { TOGETHER = 2 }; /* vectors; more would wait longer for their slowest element */
    BATCH_OF(rund_value) limits[RUND_BATCH];
    size_t count = rates.step ? rund_padded(batch->count) : WIDTH;
    EACH_VECTOR (i, count)
        put(limits, i, -column_at(rates, i));
    take_exps(limits, count);
    for (size_t at = 0; at < batch->count; at += TOGETHER * WIDTH) {
        real_vector product[TOGETHER], limit[TOGETHER];
        vector counts[TOGETHER], word[TOGETHER];
        RUND_UNROLL
        for (size_t v = 0, i = at; v < TOGETHER; v++, i += WIDTH) {
            product[v] = next_unit(batch, i);
            word[v] = *(vector *)&batch->words[i] + *(vector *)&batch->offsets[i];
            limit[v] = get(limits, i * rates.step);
            counts[v] = splat(0);
        }
        /* The test looks at the products before this round's, which are ready sooner. */
        for (int going = 1; going;) {
            going = 0;
            RUND_UNROLL
            for (size_t v = 0, i = at; v < TOGETHER; v++, i += WIDTH) {
                mask above = less(limit[v], product[v]);
                going |= bits_of(above);
                counts[v] = add_one(above, counts[v]);
                product[v] *= unit_of(mix(word[v], *(vector *)&batch->keys[i]));
                word[v] += RUND_GOLDEN;
            }
        }
        RUND_UNROLL
        for (size_t v = 0; v < TOGETHER; v++)
            put(out, at + v * WIDTH, (real_vector)counts[v]);
    }
}

KERNEL_FUNCTION rund_value define_poisson(rund_side_stream *side, double rate, const void *setup) {
    (void)setup;
    return rund_count(rund_next_poisson(side, rate));
}

/* With x = k + 1, the hat's height W, and Stirling's series, the test is that

       k log(rate / x) + x - rate - log(2 pi W^2 x) / 2 - 1 / (12 x) + 1 / (360 x^3) >= 0.

   The margin has three parts. The logarithms are rough. The series is cut, by less than
   1 / (1260 x^5). And the definition rounds terms as large as 20 x a few times, or past
   RUND_LARGE_RATE, as large as x - rate, while rate / x is rounded here. */
KERNEL_FUNCTION void test_poissons(const rund_value *rates, const rund_value *counts,
                                   const rund_value *heights, size_t count, marks *rejected,
                                   marks *unsure) {
    EACH_VECTOR (i, count) {
        real_vector rate = get(rates, i), k = get(counts, i), height = get(heights, i);
        real_vector x = k + 1, over_x = 1 / x, cube = over_x * over_x * over_x;
        real_vector log_rate = rate * over_x, log_height = height * height * (x * (2 * RUND_PI));
        rough_logs(&log_rate, &log_height);
        real_vector gap = fused(k, log_rate, x - rate) - 0.5 * log_height +
                          fused(cube, reals(1.0 / 360), over_x * (-1.0 / 12));
        real_vector rounding =
            choose(at_most(rate, reals(RUND_LARGE_RATE)), reals(0x1p-45), reals(0x1p-50));
        real_vector margin = ROUGH * (magnitude(k * log_rate) + magnitude(log_height)) +
                             fused(rounding, x + rate, 1e-3 * cube) * RUND_MARGINS;
        mask usual = less(reals(0), height), refused = usual & less(gap, -margin);
        mark(rejected, i, refused);
        mark(unsure, i, ~refused & ~(usual & less(margin, gap)));
    }
}

/* Most proposals need no test. The others are packed together for theirs. */
KERNEL_FUNCTION void poisson_round(rund_batch *batch, rund_column rates, const void *setup,
                                   rund_value *out, marks *rejected, marks *unsure) {
    (void)setup;
    BATCH_OF(rund_value) means[RUND_BATCH], counts[RUND_BATCH], heights[RUND_BATCH];
    real_vector rate = {0}, a = {0}, b = {0}, v_r = {0}, scale = {0};
    marks undecided, outside, refused, doubtful;
    size_t packed = 0;
    EACH_VECTOR (i, batch->count) {
        put(counts, i, next_unit(batch, i));
        put(heights, i, later_unit(batch, i));
    }
    EACH_VECTOR (i, batch->count) {
        if (!i || rates.step) {
            rate = column_at(rates, i);
            b = 0.931 + 2.53 * square_root(rate);
            a = -0.059 + 0.02483 * b;
            v_r = 0.9277 - 3.6224 / (b - 2);
            scale = 1.1239 + 1.1328 / (b - 3.4);
        }
        real_vector u = get(counts, i) - 0.5, v = get(heights, i), us = 0.5 - magnitude(u);
        real_vector k = floor_of((2 * a / us + b) * u + rate + 0.43);
        put(out, i, as_counts(k));
        mask squeezed = at_most(reals(0.07), us) & at_most(v, v_r);
        mask beyond = less(k, reals(0)) | (less(us, reals(0.013)) & less(us, v));
        mask tested = ~squeezed & ~beyond;
        mark(&outside, i, ~squeezed & beyond);
        mark(&undecided, i, tested);
        pack(tested, &means[packed].word, (vector)rate);
        pack(tested, &counts[packed].word, (vector)k);
        packed += pack(tested, &heights[packed].word,
                       (vector)(v * scale * (us * us) / fused(b, us * us, a)));
    }
    uint16_t list[RUND_BATCH];
    size_t count = list_marked(&undecided, batch->count, list);
    for (size_t i = count; i % WIDTH; i++)
        means[i] = counts[i] = heights[i] = rund_real(NAN);
    test_poissons(means, counts, heights, count, &refused, &doubtful);
    mark_among(list, count, &refused, rejected);
    mark_among(list, count, &doubtful, unsure);
    EACH_VECTOR (i, batch->count)
        rejected->bytes[i / WIDTH] |= outside.bytes[i / WIDTH];
}

KERNEL_FUNCTION void last_large_poissons(rund_batch *batch, rund_column rates, rund_value *out) {
    by_rejection((rejection){poisson_round, define_poisson}, NULL, batch, rates, out);
}

KERNEL_FUNCTION void last_poissons(rund_batch *batch, rund_column rates, rund_value *out) {
    by_regime(RUND_PTRS_RATE, last_small_poissons, last_large_poissons, batch, rates, out);
}

KERNEL_FUNCTION bool shortcut_poisson(rund_batch *batch, const rund_parameters *p,
                                      rund_value *out) {
    if (!lies_in(p->columns[0], batch, 0, MOST_MEAN))
        return false;
    last_poissons(batch, p->columns[0], out);
    return true;
}

/* These bounds keep the rate far below MOST_MEAN. */
KERNEL_FUNCTION bool shortcut_negative_binomial(rund_batch *batch, const rund_parameters *p,
                                                rund_value *out) {
    BATCH_OF(rund_value) rates[RUND_BATCH];
    rund_column chances = p->columns[1];
    real_vector odds = {0};
    if (!lies_in(p->columns[0], batch, LEAST_SHAPE, 1e8) || !lies_in(chances, batch, 1e-6, 1))
        return false;
    next_gammas(batch, p->columns[0], rates);
    EACH_VECTOR (i, batch->count) {
        if (!i || chances.step)
            odds = (1 - column_at(chances, i)) / column_at(chances, i);
        put(rates, i, odds * get(rates, i));
    }
    for (size_t i = batch->count; i < rund_padded(batch->count); i++)
        rates[i] = rates[0];
    last_poissons(batch, (rund_column){rates, 1}, out);
    return true;
}
