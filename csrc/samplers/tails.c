#include "tails.h"

#include "binomial.h"

rund_count_law rund_binomial_law(int64_t n, double p) {
    rund_count_law law = {n, p, 1 - p, (double)n * p, 0, 0};
    /* p is a 53-bit integer over 2^shift, so n p is exact in 128 bits. */
    uint64_t bits = rund_real(p).word, one = UINT64_C(1) << 52;
    int shift = 1075 - (int)(bits >> 52);
    if (shift >= 116) { /* the mean is below 1 */
        law.fraction = law.mean;
        return law;
    }
    rund_u128 product = rund_u128_product((uint64_t)n, (bits & (one - 1)) | one);
    uint64_t below; /* the first 64 bits after the point */
    if (shift < 64) {
        law.whole = (int64_t)(product.high << (64 - shift) | product.low >> shift);
        below = product.low << (64 - shift);
    } else {
        law.whole = (int64_t)(product.high >> (shift - 64));
        below = product.high << 1 << (127 - shift) | product.low >> (shift - 64);
    }
    law.fraction = law.whole ? rund_unit(below) : law.mean;
    return law;
}

/* k less the mean. */
static double excess_of(const rund_count_law *law, int64_t k) {
    return (double)(k - law->whole) - law->fraction;
}

/* ---- One probability, in Loader's form (2000), whose terms do not cancel ---- */

/* log(1 + x) - x. Near 0 it comes from the series of log(1 + x) in r = x / (2 + x). */
static double log1p_less_x(double x) {
    if (!(fabs(x) < 0.25))
        return log1p(x) - x;
    double r = x / (2 + x), square = r * r, sum = 0;
    for (int power = fabs(x) < 0x1p-7 ? 9 : 21; power > 1; power -= 2)
        sum = (sum + 2.0 / power) * square;
    return r * (sum - x);
}

/* k log(k / mean) - (k - mean), where the last is `excess`. */
static double deviance(double k, double mean, double excess) {
    return excess < k / 2 ? -k * log1p_less_x(-excess / k) : k * (log(k) - log(mean)) - excess;
}

/* What Stirling's formula leaves out of log(k!), for k >= 1. */
static double stirling_error(int64_t k) {
    double x = (double)k;
    if (k >= 15)
        return rund_stirling(x);
    return rund_log_factorials[k] - (x + 0.5) * log(x) + x - 0.5 * log(2 * RUND_PI);
}

double rund_probability(const rund_count_law *law, int64_t k) {
    double n = (double)law->n, excess = excess_of(law, k);
    if (k == 0)
        return exp(law->p ? n * log1p(-law->p) : -law->mean);
    if (law->p && k == law->n)
        return pow(law->p, n);
    double surprise = stirling_error(k) + deviance((double)k, law->mean, excess);
    double spread = 2 * RUND_PI * (double)k;
    if (law->p) {
        double failures = (double)(law->n - k);
        surprise += stirling_error(law->n - k) - stirling_error(law->n) +
                    deviance(failures, n * law->q, -excess);
        spread *= failures / n;
    }
    return exp(-surprise) / sqrt(spread);
}

/* ---- A tail ---- */

/* Below this variance, a tail is summed term by term. It then has at most about 200 terms. */
#define SUMMED_VARIANCE 400

/* Gauss and Legendre's rule of 32 points on [-1, 1]: the positive ones, with their weights. */
static const double rule[16][2] = {
    {0.04830766568773832, 0.0965400885147278},  {0.1444719615827965, 0.09563872007927486},
    {0.23928736225213706, 0.09384439908080457}, {0.33186860228212767, 0.09117387869576389},
    {0.42135127613063533, 0.08765209300440381}, {0.5068999089322294, 0.08331192422694675},
    {0.5877157572407623, 0.07819389578707031},  {0.6630442669302152, 0.0723457941088485},
    {0.7321821187402897, 0.06582222277636185},  {0.7944837959679424, 0.058684093478535544},
    {0.84936761373257, 0.050998059262376175},   {0.8963211557660521, 0.04283589802222668},
    {0.9349060759377397, 0.03427386291302143},  {0.9647622555875064, 0.02539206530926206},
    {0.9856115115452684, 0.01627439473090567},  {0.9972638618494816, 0.007018610009470096}};

/* The tail on one `side` of k + 1/2, which is -1 for the lower and +1 for the upper.

   As the mean moves by s away from k, the tail drains at the rate P(k) (n - k) / (n - mean), each
   taken at that mean. So it is the integral of that rate over s: the incomplete beta function, or
   for Poisson's law the gamma. The rate is a smooth bell, which a fixed rule integrates to the last
   bit. */
static double by_integral(const rund_count_law *law, int64_t k, double side) {
    double variance = law->mean * law->q, other_mean = (double)law->n * law->q;
    double others = law->p ? (double)(law->n - k - 1) : 0;
    double slope = -side * (excess_of(law, k) + law->p) / variance; /* of the rate's log, at 0 */
    /* Where a normal bell of that slope would have fallen by e^-56. */
    double reach = 112 / (sqrt(slope * slope + 112 / variance) - slope), sum = 0;
    for (int i = 0; i < 32; i++) {
        double s = reach / 2 * (1 + (i % 2 ? rule[i / 2][0] : -rule[i / 2][0]));
        double fall = slope * s + (double)k * log1p_less_x(-side * s / law->mean);
        if (law->p)
            fall += others * log1p_less_x(side * s / other_mean);
        sum += rule[i / 2][1] * exp(fall);
    }
    return rund_probability(law, k) * (law->p ? (others + 1) / other_mean : 1) * (reach / 2 * sum);
}

double rund_chance_up_to(const rund_count_law *law, int64_t k) {
    if (law->mean * law->q >= SUMMED_VARIANCE)
        return by_integral(law, k, -1);
    double term = 1, sum = 1;
    for (int64_t j = k; j > 0 && term > 0x1p-56 * sum; j--)
        sum += term /= rund_next_ratio(law, j - 1);
    return rund_probability(law, k) * sum;
}

double rund_chance_above(const rund_count_law *law, int64_t k) {
    if (k == law->n)
        return 0;
    if (law->mean * law->q >= SUMMED_VARIANCE)
        return by_integral(law, k, 1);
    double term = 1, sum = 1;
    for (int64_t j = k + 1; j < law->n && term > 0x1p-56 * sum; j++)
        sum += term *= rund_next_ratio(law, j);
    return rund_probability(law, k + 1) * sum;
}
