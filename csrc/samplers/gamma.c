/* The gamma distribution, and those that are made of it. */
#include "johnk.h"

/* The value is base^(1 / root), which still tells its logarithm where it has underflowed. */
typedef struct {
    double value, base, root;
} variate;

static variate plain(double value) { return (variate){value, value, 1}; }

static double log_of(variate x) { return log(x.base) / x.root; }

/* For a shape below 1: a power of a uniform with an exponential tail, and an exponential to decide
   (after Ahrens and Dieter, 1974). */
RUND_INLINE variate small_gamma(rund_side_stream *side, double shape) {
    for (;;) {
        double base = rund_side_unit(side), allowed = rund_next_exponential(side);
        if (base > 1 - shape) {
            double excess = -log((1 - base) / shape);
            base = 1 - shape + shape * excess;
            allowed += excess;
        }
        double x = pow(base, 1 / shape);
        if (x <= allowed)
            return (variate){x, base, shape};
    }
}

/* Marsaglia and Tsang (2000), in their letters. */
RUND_INLINE double large_gamma(rund_side_stream *side, double shape) {
    double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = rund_next_normal(side), t = c * x, v = 1 + t;
        if (v <= 0)
            continue;
        double u = rund_side_unit(side), square = x * x;
        /* The exact test would reject with a chance below 1e-23. From 1e40, v is rightly 1. */
        if (shape > RUND_HUGE_SHAPE && shape < 1e40)
            return d + d * (t * (3 + t * (3 + t)));
        v = v * v * v;
        if (u < 1 - 0.0331 * square * square || log(u) < 0.5 * square + d * (1 - v + log(v)))
            return d * v;
    }
}

RUND_INLINE variate next_gamma(rund_side_stream *side, double shape) {
    if (!(shape <= 1))
        return plain(large_gamma(side, shape));
    if (shape == 1)
        return plain(rund_next_exponential(side));
    return shape == 0 ? plain(0) : small_gamma(side, shape);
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

/* Outside these shapes, NumPy's 24-bit uniforms and arithmetic spoil the law. */
rund_value rund_sample_standard_gamma_float32(rund_slot slot, const rund_value *p) {
    float shape = (float)p[0].real;
    if (shape < 1e-4f || shape > 1e8f)
        return rund_sample_standard_gamma(slot, &(rund_value){.real = shape});
    return rund_real(rund_numpy_gamma_float32(slot, shape));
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
        return rund_real(rund_johnk(rund_side_uniforms, &side, a, b, &complement));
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
        top = plain(1);
        top_df = 2;
    }
    if (isinf(bottom_df)) {
        bottom = plain(1);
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
        return plain(NAN);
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
        return plain(central + (nonc + normal * (2 * shift + normal)) / 2);
    return plain(central + shifted / 2 * shifted);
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
