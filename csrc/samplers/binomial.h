/* The two methods for the binomial distribution. */
#ifndef RUND_BINOMIAL_H
#define RUND_BINOMIAL_H

#include "definitions.h"

/* The chance that the methods work with. Above a half they count failures. */
static inline double rund_lesser_chance(double p) { return p <= 0.5 ? p : 1 - p; }

static inline bool rund_takes_btpe(int64_t n, double r) { return r * (double)n > 30; }

/* ---- A mean of at most 30: take each probability in turn from a uniform. ---- */

typedef struct {
    int64_t n, bound; /* past which it starts again */
    double r, q, first;
} rund_inversion;

RUND_INLINE rund_inversion rund_inversion_for(int64_t n, double r) {
    double q = 1 - r, mean = (double)n * r, reach = mean + 10 * sqrt(mean * q + 1);
    return (rund_inversion){n, (double)n < reach ? n : (int64_t)reach, r, q,
                            exp((double)n * log1p(-r))};
}

/* The probability of x, from that of x - 1. */
RUND_INLINE double rund_next_probability(const rund_inversion *t, int64_t x, double probability) {
    return (double)(t->n - x + 1) * t->r * probability / ((double)x * t->q);
}

RUND_INLINE int64_t rund_invert(rund_words *words, void *state, const rund_inversion *t) {
    for (;;) {
        double u = rund_unit(words(state)), probability = t->first;
        for (int64_t x = 0; x <= t->bound;
             probability = rund_next_probability(t, ++x, probability)) {
            if (u <= probability)
                return x;
            u -= probability;
        }
    }
}

/* ---- A larger mean: BTPE, in the letters of Kachitvichyanukul and Schmeiser (1988). ---- */

/* Its hat has four parts: a triangle to p1, parallelograms to p2, and tails to p3 and p4. */
typedef struct {
    int64_t n;
    double r, q, nrq;
    /* Where doubles would skip integers, m and the x are counted from the mode; else this is 0. */
    double origin;
    double m, xm, xl, xr, c, lambda_l, lambda_r, p1, p2, p3, p4;
} rund_btpe;

RUND_INLINE rund_btpe rund_btpe_for(int64_t n, double r) {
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

/* The probability of y over that of y - 1. */
static inline double rund_btpe_ratio(const rund_btpe *t, int64_t y) {
    double s = t->r / t->q;
    return s * (double)((uint64_t)t->n + 1) / (double)y - s;
}

/* What Stirling's formula leaves out of log Gamma(x), for x >= 15. */
static inline double rund_stirling(double x) {
    double s = 1 / (x * x);
    return (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / x;
}

/* The log of the probability of m + d over that of m. The paper adds all four of the last terms,
   and has 13680 for 13860 in them; so had NumPy until 2.5. */
static inline double rund_log_relative_probability(const rund_btpe *t, int64_t m, double d) {
    double f = (double)m + 1, z = (double)(t->n - m) + 1, x = f + d, w = z - d;
    return d * log(w * t->r / (x * t->q)) - (f - 0.5) * log1p(d / f) - (z - 0.5) * log1p(-d / z) +
           (rund_stirling(f) + rund_stirling(z) - rund_stirling(x) - rund_stirling(w));
}

/* Whether the test for a count so far from the mode multiplies out its probability. */
static inline bool rund_btpe_is_by_product(const rund_btpe *t, double k) {
    return k <= 20 || k >= t->nrq / 2 - 1;
}

/* Else it starts from the normal approximation to the log of that, whose error is at most rho. */
RUND_INLINE double rund_btpe_approximation(const rund_btpe *t, double k, double *rho) {
    *rho = k / t->nrq * ((k * (k / 3 + 0.625) + 1.0 / 6) / t->nrq + 0.5);
    return -k * k / (2 * t->nrq);
}

/* Whether v is at most the probability of y over that of the mode. */
static inline bool rund_btpe_is_under(const rund_btpe *t, int64_t y, double v) {
    int64_t m = (int64_t)t->origin + (int64_t)t->m;
    double d = (double)(y - m), k = fabs(d);
    if (rund_btpe_is_by_product(t, k)) {
        double relative = 1;
        for (int64_t i = m; i < y; i++)
            relative *= rund_btpe_ratio(t, i + 1);
        for (int64_t i = y; i < m; i++)
            relative /= rund_btpe_ratio(t, i + 1);
        return v <= relative;
    }
    double rho, normal = rund_btpe_approximation(t, k, &rho), height = log(v);
    if (height < normal - rho)
        return true;
    return height <= normal + rho && height <= rund_log_relative_probability(t, m, d);
}

RUND_INLINE int64_t rund_by_btpe(rund_words *words, void *state, const rund_btpe *t) {
    for (;;) {
        double u = rund_unit(words(state)) * t->p4, v = rund_unit(words(state)), x;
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
        if (y >= 0 && y <= t->n && rund_btpe_is_under(t, y, v))
            return y;
    }
}

/* For a row of a multinomial. */
int64_t rund_binomial_from(rund_substream *substream, int64_t n, double p);

#endif
