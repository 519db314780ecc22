#include "binomial.h"

#include "search.h"

/* ---- A mean of at most 30: take each probability in turn from a uniform. ---- */

typedef struct {
    int64_t n, bound; /* past which it starts again */
    double r, q, first;
} inversion;

RUND_INLINE inversion inversion_for(int64_t n, double r) {
    double q = 1 - r, mean = (double)n * r, far = mean + 10 * sqrt(mean * q + 1);
    return (inversion){n, (double)n < far ? n : (int64_t)far, r, q, exp((double)n * log1p(-r))};
}

/* The probability of x, from that of x - 1. */
RUND_INLINE double next_probability(const inversion *t, int64_t x, double probability) {
    return (double)(t->n - x + 1) * t->r * probability / ((double)x * t->q);
}

RUND_INLINE int64_t invert(rund_uniforms *uniforms, void *state, const inversion *t) {
    for (;;) {
        double u = uniforms(state), probability = t->first;
        for (int64_t x = 0; x <= t->bound; probability = next_probability(t, ++x, probability)) {
            if (u <= probability)
                return x;
            u -= probability;
        }
    }
}

/* ---- A larger mean: BTPE. ---- */

RUND_INLINE rund_btpe btpe_for(int64_t n, double r) {
    rund_btpe t = {.n = n, .r = r, .q = 1 - r, .nrq = (double)n * r * (1 - r)};
    double peak = (double)n * r + r, mode = rund_floor(peak);
    t.origin = mode > RUND_LARGEST_WHOLE ? mode : 0;
    t.m = mode - t.origin;
    t.p1 = rund_floor(2.195 * sqrt(t.nrq) - 4.6 * t.q) + 0.5;
    t.xm = t.m + 0.5;
    t.xl = t.xm - t.p1;
    t.xr = t.xm + t.p1;
    t.c = 0.134 + 20.5 / (15.3 + mode);
    double left = (peak - t.origin - t.xl) / (peak - (t.origin + t.xl) * r);
    double right = (t.xr - (peak - t.origin)) / ((t.origin + t.xr) * t.q);
    t.lambda_l = left * (1 + left / 2);
    t.lambda_r = right * (1 + right / 2);
    t.p2 = t.p1 * (1 + 2 * t.c);
    t.p3 = t.p2 + t.c / t.lambda_l;
    t.p4 = t.p3 + t.c / t.lambda_r;
    return t;
}

rund_btpe rund_btpe_for(int64_t n, double r) { return btpe_for(n, r); }

/* The probability of y over that of y - 1. */
static double ratio(const rund_btpe *t, int64_t y) {
    double s = t->r / t->q;
    return s * (double)((uint64_t)t->n + 1) / (double)y - s;
}

/* What Stirling's formula leaves out of log Gamma(x), for x >= 15. */
static double stirling(double x) {
    double s = 1 / (x * x);
    return (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / x;
}

/* The log of the probability of m + d over that of m. The paper adds all four of the last terms,
   and has 13680 for 13860 in them; so had NumPy until 2.5. */
static double log_relative_probability(const rund_btpe *t, int64_t m, double d) {
    double f = (double)m + 1, z = (double)(t->n - m) + 1, x = f + d, w = z - d;
    return d * log(w * t->r / (x * t->q)) - (f - 0.5) * log1p(d / f) - (z - 0.5) * log1p(-d / z) +
           (stirling(f) + stirling(z) - stirling(x) - stirling(w));
}

/* Whether the test for a count so far from the mode multiplies out its probability. */
static bool is_by_product(const rund_btpe *t, double k) { return k <= 20 || k >= t->nrq / 2 - 1; }

/* Else it starts from the normal approximation to the log of that, whose error is at most rho. */
RUND_INLINE double approximation(const rund_btpe *t, double k, double *rho) {
    *rho = k / t->nrq * ((k * (k / 3 + 0.625) + 1.0 / 6) / t->nrq + 0.5);
    return -k * k / (2 * t->nrq);
}

/* Whether v is at most the probability of y over that of the mode. */
static bool is_under(const rund_btpe *t, int64_t y, double v) {
    int64_t m = (int64_t)t->origin + (int64_t)t->m;
    double d = (double)(y - m), k = fabs(d);
    if (is_by_product(t, k)) {
        double relative = 1;
        for (int64_t i = m; i < y; i++)
            relative *= ratio(t, i + 1);
        for (int64_t i = y; i < m; i++)
            relative /= ratio(t, i + 1);
        return v <= relative;
    }
    double rho, normal = approximation(t, k, &rho), height = log(v);
    if (height < normal - rho)
        return true;
    return height <= normal + rho && height <= log_relative_probability(t, m, d);
}

void rund_btpe_tabulate(const rund_btpe *t, int64_t reach, double *limits) {
    int64_t m = (int64_t)t->m;
    limits[0] = 1;
    for (int64_t j = 1; j <= reach; j++) {
        limits[j] = limits[j - 1] * ratio(t, m + j);
        limits[-j] = j > m ? 0 : limits[1 - j] / ratio(t, m - j + 1);
    }
    for (int64_t j = -reach; j <= reach; j++) {
        double k = fabs((double)j), rho, normal = approximation(t, k, &rho);
        if (!is_by_product(t, k)) {
            double exact = log_relative_probability(t, m, (double)j);
            limits[j] = exp(fmax(normal - rho, fmin(exact, normal + rho)));
        }
    }
}

RUND_INLINE int64_t btpe(rund_uniforms *uniforms, void *state, const rund_btpe *t) {
    for (;;) {
        double u = uniforms(state) * t->p4, v = uniforms(state), x;
        if (u <= t->p1)
            return (int64_t)t->origin + (int64_t)rund_floor(t->xm - t->p1 * v + u);
        if (u <= t->p2) {
            x = t->xl + (u - t->p1) / t->c;
            v = v * t->c + 1 - fabs(t->m - x + 0.5) / t->p1;
            if (v > 1)
                continue;
        } else if (v == 0) {
            continue;
        } else if (u <= t->p3) {
            x = t->xl + log(v) / t->lambda_l;
            v = v * (u - t->p2) * t->lambda_l;
        } else {
            x = t->xr - log(v) / t->lambda_r;
            v = v * (u - t->p3) * t->lambda_r;
        }
        int64_t y = (int64_t)t->origin + (int64_t)rund_floor(x);
        if (y >= 0 && y <= t->n && is_under(t, y, v))
            return y;
    }
}

int64_t rund_next_btpe(rund_side_stream *side, const rund_btpe *t) {
    return btpe(rund_side_uniforms, side, t);
}

/* ---- Either ---- */

RUND_INLINE int64_t binomial(rund_uniforms *uniforms, void *state, int64_t n, double p) {
    if (n == 0 || p == 0)
        return 0;
    double r = rund_lesser_chance(p);
    int64_t count;
    if (rund_takes_btpe(n, r)) {
        rund_btpe setup = btpe_for(n, r);
        count = btpe(uniforms, state, &setup);
    } else {
        inversion setup = inversion_for(n, r);
        count = invert(uniforms, state, &setup);
    }
    return r == p ? count : n - count;
}

rund_value rund_sample_binomial(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    return rund_count(binomial(rund_side_uniforms, &side, p[0].integer, p[1].real));
}

int64_t rund_binomial_from(bitgen_t *bits, int64_t n, double p) {
    return binomial(bits->next_double, bits->state, n, p);
}

/* The sums and the definition's differences are each rounded at most 90 times, by at most 2^-54,
   so they part by less than 2^-46. */
static void tabulate(const inversion *t, rund_memo *memo) {
    double probability = t->first, sum = 0;
    for (int64_t x = 0; x <= t->bound; probability = next_probability(t, ++x, probability))
        memo->reals[x] = sum += probability;
    rund_search_prepare(memo, (size_t)t->bound + 1);
}

RUND_NOINLINE static int64_t invert_at(rund_slot slot, const inversion *t) {
    rund_side_stream side = rund_side_open(slot);
    return invert(rund_side_uniforms, &side, t);
}

static void by_table(const inversion *t, bool failures, const rund_batch *batch, rund_memo *memo,
                     rund_value *out) {
    int64_t origin = failures ? t->n : 0, step = failures ? -1 : 1;
    if (!memo->ready)
        tabulate(t, memo);
    RUND_UNROLL
    for (size_t i = 0, count = batch->count; i < count; i++) {
        int64_t x = rund_search(memo, batch->words[i]);
        if (!RUND_LIKELY(x != RUND_UNSURE))
            x = invert_at(rund_slot_at(batch, i), t);
        out[i].integer = origin + step * x;
    }
}

bool rund_binomials_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!rund_are_scalars(p))
        return false;
    int64_t n = p->columns[0].values->integer;
    double chance = p->columns[1].values->real, r = rund_lesser_chance(chance);
    size_t count = batch->count;
    if (rund_takes_btpe(n, r)) {
        rund_btpe setup = btpe_for(n, r);
        for (size_t i = 0; i < count; i++) {
            rund_side_stream side = rund_side_open(rund_slot_at(batch, i));
            out[i].integer = btpe(rund_side_uniforms, &side, &setup);
        }
    } else {
        inversion setup = inversion_for(n, r);
        if (p->memo->total >= RUND_FEWEST_TO_SEARCH) {
            by_table(&setup, r != chance, batch, p->memo, out);
            return true;
        }
        for (size_t i = 0; i < count; i++)
            out[i].integer = invert_at(rund_slot_at(batch, i), &setup);
    }
    for (size_t i = 0; r != chance && i < count; i++)
        out[i].integer = n - out[i].integer;
    return true;
}
