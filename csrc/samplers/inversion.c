/* Poisson and binomial counts by inversion: with u the slot's random() and F the law's CDF, the
   least k for which F(k) > u.

   A small mean sums the probabilities from 0. A larger one follows Giles ("Algorithm 955", 2016):
   an expansion about the normal quantile gives k directly, unless it falls within its own error of
   a whole number. Then, and far out in the tails, the tails themselves decide. */
#include "tails.h"

#define SUMMED_UP_TO (1 - 0x1p-30) /* past which a sum from 0 cannot tell the far tail from 1 */

/* ---- By the tails ---- */

/* Whether F(k) > u. It compares the smaller tail, which keeps its accuracy far out. */
static bool passes(const rund_count_law *law, int64_t k, double u) {
    return k < law->whole ? rund_chance_up_to(law, k) > u : rund_chance_above(law, k) < 1 - u;
}

/* Walks from a guess, which is never more than a few dozen counts out. It needs 0 < u < 1. */
RUND_NOINLINE static int64_t by_search(const rund_count_law *law, int64_t k, double u) {
    k = k < 0 ? 0 : k > law->n ? law->n : k;
    if (passes(law, k, u)) {
        while (k > 0 && passes(law, k - 1, u))
            k--;
        return k;
    }
    while (!passes(law, ++k, u))
        continue;
    return k;
}

/* ---- A small mean ---- */

/* `first` is the probability of 0. That of k + 1 is (top - k fall) / (k + 1) times that of k. */
RUND_INLINE int64_t by_sum(double first, double top, double fall, double u) {
    int64_t k = 0;
    for (double term = first, sum = first, next = 1; sum <= u; next++, top -= fall, k++)
        sum += term *= top / next;
    return k;
}

/* ---- A larger mean ---- */

/* The normal quantile, within 1.2e-9 of its own size, by Acklam's rational functions (2003). */
RUND_INLINE double normal_quantile(double u) {
    double x = u - 0.5, r = x * x;
    if (RUND_LIKELY(fabs(x) <= 0.47575))
        return x *
               (((((-3.969683028665376e+01 * r + 2.209460984245205e+02) * r -
                   2.759285104469687e+02) *
                      r +
                  1.383577518672690e+02) *
                     r -
                 3.066479806614716e+01) *
                    r +
                2.506628277459239e+00) /
               (((((-5.447609879822406e+01 * r + 1.615858368580409e+02) * r -
                   1.556989798598866e+02) *
                      r +
                  6.680131188771972e+01) *
                     r -
                 1.328068155288572e+01) *
                    r +
                1);
    r = sqrt(-2 * log(x < 0 ? u : 1 - u));
    return copysign(
        (((((-7.784894002430293e-03 * r - 3.223964580411365e-01) * r - 2.400758277161838e+00) * r -
           2.549732539343734e+00) *
              r +
          4.374664141464968e+00) *
             r +
         2.938163982698783e+00) /
            ((((7.784695709041462e-03 * r + 3.224671290700398e-01) * r + 2.445134137142996e+00) *
                  r +
              3.754408661907416e+00) *
                 r +
             1),
        x);
}

/* One step of Newton's method, which leaves only rounding. */
RUND_NOINLINE static double refined_quantile(double w, double u) {
    double tail = 0.5 * erfc(fabs(w) * sqrt(0.5)), wanted = u < 0.5 ? u : 1 - u;
    return w + copysign(sqrt(2 * RUND_PI), w) * (tail - wanted) * exp(w * w / 2);
}

RUND_INLINE int64_t by_expansion(const rund_count_law *law, double u) {
    double p = law->p, pq = p * law->q, variance = law->mean * law->q;
    double deviation = sqrt(variance), inverse = 1 / deviation;
    double w = normal_quantile(u), quantile_error = 1e-8;
    if (!RUND_LIKELY(deviation < 1e4)) {
        w = refined_quantile(w, u);
        quantile_error = 1e-13;
    }
    /* The real number whose floor is k, counted from the mean's whole part. */
    double square = w * w;
    double x = law->fraction + deviation * w + (2 + 2 * p + (1 - 2 * p) * square) * (1.0 / 6) +
               w * (14 * pq - 2 - (1 + 2 * pq) * square) * (inverse * (1.0 / 72));
    /* Giles's bound for Poisson's law. test_inversion.py holds it to the exact CDF, for both
       laws, wherever it is used. */
    double error = (4 + square * (2 + square)) * (inverse * inverse * (1.0 / 160)) +
                   deviation * quantile_error;
    int64_t low = (int64_t)rund_floor(x - error), k = law->whole + low;
    if (RUND_LIKELY(x + error < (double)(low + 1) && square < 20 && square < variance))
        return k;
    return by_search(law, k, u);
}

/* ---- The two laws ---- */

rund_value rund_poisson_inv_from(double u, const rund_value *parameters) {
    double rate = parameters[0].real;
    if (rate < RUND_SUMMED_MEAN && RUND_LIKELY(u < SUMMED_UP_TO))
        return rund_count(by_sum(exp(-rate), rate, 0, u));
    if (!RUND_LIKELY(u > 0 && rate > 0))
        return rund_count(0);
    rund_count_law law = rund_poisson_law(rate);
    return rund_count(rate < RUND_SUMMED_MEAN ? by_search(&law, 2 * law.whole, u)
                                              : by_expansion(&law, u));
}

/* For 0 < p <= 1/2, n > 0 and 0 < u < 1. */
RUND_INLINE int64_t successes(int64_t n, double p, double u) {
    double mean = (double)n * p;
    if (mean < RUND_SUMMED_MEAN && RUND_LIKELY(u < SUMMED_UP_TO)) {
        double odds = p / (1 - p);
        return by_sum(exp((double)n * log1p(-p)), (double)n * odds, odds, u);
    }
    rund_count_law law = rund_binomial_law(n, p);
    return mean < RUND_SUMMED_MEAN ? by_search(&law, 2 * law.whole, u) : by_expansion(&law, u);
}

/* Above a half it counts the failures, from the other end of u. So the count still rises with u. */
rund_value rund_binomial_inv_from(double u, const rund_value *parameters) {
    int64_t n = parameters[0].integer;
    double p = parameters[1].real;
    if (!RUND_LIKELY(n > 0 && p > 0 && p < 1 && 1 - u < 1))
        return rund_count(p == 1 ? n : 0);
    bool failures = p > 0.5;
    int64_t count = successes(n, rund_either(failures, 1 - p, p), rund_either(failures, 1 - u, u));
    return rund_count(failures ? n - count : count);
}

rund_value rund_sample_poisson_inv(rund_slot slot, const rund_value *parameters) {
    return rund_poisson_inv_from(rund_unit(slot.word), parameters);
}

rund_value rund_sample_binomial_inv(rund_slot slot, const rund_value *parameters) {
    return rund_binomial_inv_from(rund_unit(slot.word), parameters);
}
