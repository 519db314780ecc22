/* The probabilities and the tails of the binomial and Poisson laws, to about 1e-14 of their own
   size, in a time that does not grow with the mean. */
#ifndef RUND_SAMPLERS_TAILS_H
#define RUND_SAMPLERS_TAILS_H

#include "definitions.h"

/* A binomial law with 0 < p <= 1/2. Or, with p = 0, its limit for endless trials: a Poisson law. */
typedef struct {
    int64_t n;
    double p, q;
    double mean;
    /* The mean again, as whole + fraction, since a double would lose units above 2^53. */
    int64_t whole;
    double fraction;
} rund_count_law;

static inline rund_count_law rund_poisson_law(double rate) {
    int64_t whole = (int64_t)rate;
    return (rund_count_law){INT64_MAX, 0, 1, rate, whole, rate - (double)whole};
}

/* It needs n > 0. */
rund_count_law rund_binomial_law(int64_t n, double p);

/* The probability of k + 1 over that of k. */
RUND_INLINE double rund_next_ratio(const rund_count_law *law, int64_t k) {
    return (law->p ? (double)(law->n - k) * law->p : law->mean) / ((double)(k + 1) * law->q);
}

/* These three take a k from 0 to n. */
double rund_probability(const rund_count_law *law, int64_t k);
double rund_chance_up_to(const rund_count_law *law, int64_t k); /* for k below the mean */
double rund_chance_above(const rund_count_law *law, int64_t k); /* for any other */

#endif
