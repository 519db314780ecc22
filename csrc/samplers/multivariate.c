/* The multinomial and Dirichlet distributions. */
#include "binomial.h"
#include "calls.h"
#include "gamma.h"
#include "johnk.h"

double rund_careful_sum(const rund_weights *weights, size_t count) {
    double sum = 0, lost = 0;
    for (size_t i = 0; i < count; i++) {
        double term = rund_weight(weights, i) - lost, next = sum + term;
        lost = next - sum - term;
        sum = next;
    }
    return sum;
}

/* The last chance is whatever the others leave. */
bool rund_multinomial_fits(const rund_weights *pvals) {
    for (size_t i = 0; i < pvals->count; i++)
        if (!(rund_weight(pvals, i) >= 0 && rund_weight(pvals, i) <= 1))
            return false;
    return pvals->count && rund_careful_sum(pvals, pvals->count - 1) <= 1 + 1e-12;
}

/* Each count is a binomial's share of the trials that are left. */
void rund_multinomial(rund_substream *stream, int64_t n, const rund_weights *pvals, int64_t *out) {
    double rest = 1;
    for (size_t j = 0; j + 1 < pvals->count; j++) {
        double chance = fabs(rund_weight(pvals, j));
        n -= out[j] = rund_binomial_from(stream, n, chance < rest ? chance / rest : chance > 0);
        rest -= chance;
    }
    out[pvals->count - 1] = n;
}

/* NumPy lets NaN through. */
bool rund_dirichlet_fits(const rund_weights *alpha) {
    for (size_t i = 0; i < alpha->count; i++)
        if (rund_weight(alpha, i) < 0)
            return false;
    return true;
}

static double next_gamma(rund_substream *stream, double shape) {
    return rund_gamma(rund_substream_words, stream, fabs(shape), false).value;
}

#define SMALL_WEIGHT 0.1

/* A weight that was small when it was checked, and is 0 if it has changed to anything else. */
static double small_weight(const rund_weights *alpha, size_t j) {
    double weight = rund_weight(alpha, j);
    return weight >= 0 && weight < SMALL_WEIGHT ? weight : 0;
}

/* For small weights, whose gammas would underflow. Each part is a beta's share of the stick that is
   left. Until it is drawn, out[j] holds the sum of weight j and all after it. */
static void by_stick(rund_substream *stream, const rund_weights *alpha, double *out) {
    double sum = 0, stick = 1;
    for (size_t j = alpha->count; j--;)
        out[j] = sum += small_weight(alpha, j);
    size_t j = 0;
    for (; j + 1 < alpha->count && out[j] > 0; j++) {
        double share, rest = 0;
        if (out[j + 1] <= 1) {
            share =
                rund_johnk(rund_substream_words, stream, small_weight(alpha, j), out[j + 1], &rest);
        } else {
            double own = next_gamma(stream, small_weight(alpha, j));
            double others = next_gamma(stream, out[j + 1]);
            share = own / (own + others);
            rest = others / (own + others);
        }
        out[j] = stick * share;
        stick *= rest < RUND_HALF_LOST ? rest : 1 - share;
    }
    if (sum > 0)
        out[alpha->count - 1] = stick;
}

/* Gammas over their sum. */
void rund_dirichlet(rund_substream *stream, const rund_weights *alpha, double *out) {
    size_t count = alpha->count, infinite = 0;
    double largest = 0, sum = 0;
    for (size_t j = 0; j < count; j++) {
        double weight = rund_weight(alpha, j);
        largest = weight > largest || isnan(weight) ? weight : largest;
        infinite += isinf(weight) != 0;
    }
    if (largest < SMALL_WEIGHT) {
        by_stick(stream, alpha, out);
        return;
    }
    bool huge = largest * (double)count > 1e308; /* the sum could overflow */
    for (size_t j = 0; j < count; j++)
        sum += out[j] = next_gamma(stream, rund_weight(alpha, j)) * (huge ? 0x1p-64 : 1);
    double inverse = 1 / sum;
    for (size_t j = 0; j < count; j++) {
        if (isinf(largest)) /* the limit has all in the one infinite part; several have none */
            out[j] = !isinf(rund_weight(alpha, j)) ? 0 : infinite == 1 ? 1 : NAN;
        else
            out[j] = huge ? out[j] / sum : out[j] * inverse;
    }
}
