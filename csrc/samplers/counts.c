/* Three laws on 1, 2, 3, ... whose tails can pass 2^53: geometric, logarithmic and Zipf. */
#include "definitions.h"
#include "search.h"

/* A whole double as a count. Past 2^53 it stands for many integers, and a word picks one. */
RUND_INLINE int64_t as_count(double whole, rund_side_stream *side) {
    if (RUND_LIKELY(whole < 0x1p53))
        return (int64_t)whole;
    if (whole >= 0x1p63)
        return INT64_MAX;
    uint64_t spacing = UINT64_C(1) << (ilogb(whole) - 52);
    return (int64_t)((uint64_t)whole - spacing / 2 + (rund_side_next(side) >> 32) % spacing);
}

/* Rounds an exponential up. */
RUND_INLINE rund_value by_inversion(rund_side_stream *side, double log_failure) {
    double trials = -rund_floor(rund_next_exponential(side) / log_failure);
    return rund_count(trials < 1 ? 1 : as_count(trials, side));
}

RUND_INLINE rund_side_stream open_geometric(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    if (!RUND_LIKELY(slot.word < RUND_UNSEARCHED_WORD))
        rund_side_next(&side);
    return side;
}

rund_value rund_sample_geometric(rund_slot slot, const rund_value *p) {
    rund_side_stream side = open_geometric(slot);
    double chance = p[0].real;
    if (chance < RUND_SEARCHED_CHANCE)
        return by_inversion(&side, log1p(-chance));
    int64_t trials = 1;
    /* The search ends even if a later word is as near to 1. */
    for (double u = rund_side_unit(&side), term = chance, sum = term; u > sum && term > 0; trials++)
        sum += term *= 1 - chance;
    return rund_count(trials);
}

/* The tables hold the definition's own sums, so they need no margin. A word that it passes over
   lies beyond the last sum. */

/* For too few values to repay a guide: count the first sums that lie below each uniform. */
static void by_first_sums(const rund_batch *batch, const rund_value *chance, rund_value *out) {
    enum { SUMS = 6 };
    double sums[SUMS], term = chance->real, sum = term;
    for (int j = 0; j < SUMS; j++, sum += term *= 1 - chance->real)
        sums[j] = sum;
    for (size_t i = 0; i < batch->count; i++) {
        double u = rund_unit(batch->words[i]);
        int64_t failures = 0;
        for (int j = 0; j < SUMS; j++)
            failures += u > sums[j];
        out[i] = failures < SUMS && batch->words[i] < RUND_UNSEARCHED_WORD
                     ? rund_count(failures + 1)
                     : rund_sample_geometric(rund_slot_at(batch, i), chance);
    }
}

static void by_guide(const rund_batch *batch, const rund_value *chance, rund_memo *memo,
                     rund_value *out) {
    if (!memo->ready) {
        size_t sums = 0;
        for (double term = chance->real, sum = term; sum < 1 - 0x1p-20;
             sum += term *= 1 - chance->real)
            memo->reals[sums++] = sum;
        rund_search_prepare(memo, sums);
    }
    RUND_UNROLL
    for (size_t i = 0, count = batch->count; i < count; i++) {
        int64_t failures = rund_search(memo, batch->words[i]);
        out[i] = RUND_LIKELY(failures != RUND_UNSURE)
                     ? rund_count(failures + 1)
                     : rund_sample_geometric(rund_slot_at(batch, i), chance);
    }
}

bool rund_geometrics_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    const rund_value *chance = p->columns[0].values;
    if (!rund_are_scalars(p))
        return false;
    if (chance->real < RUND_SEARCHED_CHANCE) {
        double log_failure = log1p(-chance->real);
        for (size_t i = 0; i < batch->count; i++) {
            rund_side_stream side = open_geometric(rund_slot_at(batch, i));
            out[i] = by_inversion(&side, log_failure);
        }
    } else if (p->memo->total < RUND_BATCH) {
        by_first_sums(batch, chance, out);
    } else {
        by_guide(batch, chance, p->memo, out);
    }
    return true;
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
            return rund_count(as_count(rund_floor(1 + log(v) / log_q), &side));
        }
    }
}

/* Devroye's rejection from a Pareto (1986, X.6.1), cut off at 2^63. */
typedef struct {
    double exponent; /* a - 1 */
    double b;        /* 2^exponent */
    double cut;      /* the Pareto's tail past 2^63, or if `flat`, one less that */
    bool flat;       /* whether the uniform lies too near 1 to keep its bits */
} zipf;

RUND_INLINE zipf zipf_for(double a) {
    zipf t = {a - 1, pow(2, a - 1), 0, a < 1.0001};
    t.cut = t.flat ? -expm1(-t.exponent * log(0x1p63)) : pow(0x1p63, -t.exponent);
    return t;
}

RUND_INLINE int64_t next_zipf(rund_slot slot, const zipf *t) {
    rund_side_stream side = rund_side_open(slot);
    if (isinf(t->b))
        return 1;
    for (;;) {
        double u = rund_side_unit(&side), v = rund_side_unit(&side);
        double x = rund_floor(t->flat ? exp(-log1p(-u * t->cut) / t->exponent)
                                      : pow(u * t->cut + (1 - u), -1 / t->exponent));
        if (!(x >= 1 && x < 0x1p63))
            continue;
        /* The test is v x (T - 1) / (b - 1) <= T / b, for T = (1 + 1/x)^exponent. */
        double rise, b_less_1 = t->b - 1, top;
        if (x > 1 && t->exponent / x < RUND_HALF_LOST / 2) {
            rise = expm1(t->exponent * log1p(1 / x));
            b_less_1 = expm1(t->exponent * log(2));
            top = 1 + rise;
        } else {
            top = x == 1 ? t->b : pow(1 + 1 / x, t->exponent);
            rise = top - 1;
        }
        if (v * x * rise / b_less_1 <= top / t->b)
            return as_count(x, &side);
    }
}

rund_value rund_sample_zipf(rund_slot slot, const rund_value *p) {
    zipf setup = zipf_for(p[0].real);
    return rund_count(next_zipf(slot, &setup));
}

bool rund_zipfs_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!rund_are_scalars(p))
        return false;
    zipf setup = zipf_for(p->columns[0].values->real);
    for (size_t i = 0; i < batch->count; i++)
        out[i].integer = next_zipf(rund_slot_at(batch, i), &setup);
    return true;
}
