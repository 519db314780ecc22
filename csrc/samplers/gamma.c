/* The gamma distribution, and those that are made of it. */
#include "gamma.h"

#include "johnk.h"

typedef rund_variate variate;

static variate variate_of(double value) { return (variate){value, value, 1}; }

static double log_of(variate x) { return log(x.base) / x.root; }

RUND_INLINE variate next_gamma(rund_side_stream *side, double shape) {
    return rund_gamma(rund_side_words, side, shape, true);
}

double rund_next_gamma(rund_side_stream *side, double shape) {
    return next_gamma(side, shape).value;
}

/* Half a chi-square. The least double has no half, and stands for it. */
RUND_INLINE variate next_half_chisquare(rund_side_stream *side, double df) {
    return next_gamma(side, df / 2 == 0 ? df : df / 2);
}

rund_value rund_sample_standard_gamma(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    return rund_real(next_gamma(&side, p[0].real).value);
}

rund_value rund_sample_gamma(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    double shape = p[0].real, scale = p[1].real;
    variate x = next_gamma(&side, shape);
    if (x.value < RUND_TINY && scale > 2 && shape > 0)
        return rund_real(isinf(scale) ? scale : exp(log_of(x) + log(scale)));
    return rund_real(scale * x.value);
}

rund_value rund_sample_chisquare(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    return rund_real(2 * next_half_chisquare(&side, p[0].real).value);
}

rund_value rund_sample_beta(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    double a = p[0].real, b = p[1].real, complement;
    if (a <= 1 && b <= 1)
        return rund_real(rund_johnk(rund_side_words, &side, a, b, &complement));
    double x = next_gamma(&side, a).value, y = next_gamma(&side, b).value;
    if (isinf(x + y))
        return rund_real(1 / (1 + y / x));
    return rund_real(x / (x + y));
}

/* (top / top_df) / (bottom / bottom_df), for halves of chi-squares. */
RUND_NOINLINE static double careful_ratio(variate top, double top_df, variate bottom,
                                          double bottom_df) {
    /* In the limit, a chi-square equals its degrees of freedom. */
    if (isinf(top_df) && !isnan(top.value)) {
        top = variate_of(1);
        top_df = 2;
    }
    if (isinf(bottom_df)) {
        bottom = variate_of(1);
        bottom_df = 2;
    }
    double over = top.value / top_df, under = bottom.value / bottom_df;
    if (rund_is_sound(top.value) && rund_is_sound(bottom.value) && rund_is_sound(over) &&
        rund_is_sound(under))
        return over / under;
    if (isinf(top.value) && bottom_df > 0)
        return top.value;
    /* Either logarithm alone may overflow. */
    double root = fmin(top.root, bottom.root);
    double logs = log(top.base) * (root / top.root) - log(bottom.base) * (root / bottom.root);
    return exp(logs / root + (log(bottom_df) - log(top_df)));
}

RUND_INLINE double ratio(variate top, double top_df, variate bottom, double bottom_df) {
    double over = 2 * top.value * bottom_df, under = 2 * bottom.value * top_df;
    if (RUND_LIKELY(top.value >= RUND_TINY && bottom.value >= RUND_TINY && rund_is_sound(over) &&
                    rund_is_sound(under)))
        return over / under;
    return careful_ratio(top, top_df, bottom, bottom_df);
}

rund_value rund_sample_f(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    variate top = next_half_chisquare(&side, p[0].real);
    variate bottom = next_half_chisquare(&side, p[1].real);
    return rund_real(ratio(top, p[0].real, bottom, p[1].real));
}

rund_value rund_sample_standard_t(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    double df = p[0].real, normal = rund_next_normal(&side);
    if (isinf(df))
        return rund_real(normal);
    variate x = next_half_chisquare(&side, df);
    if (x.value < RUND_TINY)
        return rund_real(
            copysign(exp(log(fabs(normal)) + (log(df) - log(2) - log_of(x)) / 2), normal));
    return rund_real(sqrt(df / 2) * normal / sqrt(x.value));
}

/* Half a noncentral chi-square: a central one and the square of a shifted normal where there is a
   degree of freedom to spare for that, and else a Poisson mixture of central ones. */
RUND_INLINE variate next_half_noncentral(rund_side_stream *side, double df, double nonc) {
    if (isnan(nonc) || isnan(df))
        return variate_of(NAN);
    if (nonc == 0)
        return next_half_chisquare(side, df);
    /* From 2^62 the count may not fit, and a missing degree of freedom is lost in rounding. */
    if (df <= 1 && nonc < 0x1p62) {
        df += (double)(2 * rund_next_poisson(side, nonc / 2));
        return next_half_chisquare(side, df);
    }
    double central = df > 1 ? next_half_chisquare(side, df - 1).value : 0;
    double normal = rund_next_normal(side), shift = sqrt(nonc), shifted = normal + shift;
    if (nonc > RUND_HUGE_SHAPE && nonc < 1e40) /* where the sum has lost the normal's bits */
        return variate_of(central + (nonc + normal * (2 * shift + normal)) / 2);
    return variate_of(central + shifted / 2 * shifted);
}

rund_value rund_sample_noncentral_chisquare(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    return rund_real(2 * next_half_noncentral(&side, p[0].real, p[1].real).value);
}

rund_value rund_sample_noncentral_f(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    if (isinf(p[0].real) && isinf(p[2].real))
        return rund_real(NAN); /* there is no limit */
    variate top = next_half_noncentral(&side, p[0].real, p[2].real);
    variate bottom = next_half_chisquare(&side, p[1].real);
    return rund_real(ratio(top, p[0].real, bottom, p[1].real));
}

/* A Poisson count whose rate is a gamma. */
rund_value rund_sample_negative_binomial(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    double rate = (1 - p[1].real) / p[1].real * next_gamma(&side, p[0].real).value;
    return rund_count(rund_next_poisson(&side, rate));
}
