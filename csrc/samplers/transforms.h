/* Laws that are a formula of a uniform, an exponential or normals. They are so cheap that a call
   would show, and so are inline. */
#ifndef RUND_TRANSFORMS_H
#define RUND_TRANSFORMS_H

#include "basic.h"
#include "definitions.h"

/* Returns the slot's first uniform that is not 0. */
RUND_INLINE double rund_open_unit(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    double u;
    do
        u = rund_side_unit(&side);
    while (!RUND_LIKELY(u > 0));
    return u;
}

RUND_INLINE double rund_first_exponential(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    return rund_next_exponential(&side);
}

RUND_INLINE rund_value rund_placed(const rund_value *p, double x) {
    return rund_real(rund_place(p[0].real, p[1].real, x));
}

RUND_INLINE rund_value rund_sample_inverse_exponential(rund_slot slot, const rund_value *p) {
    return rund_real(-log1p(-rund_sample_random(slot, p).real));
}

RUND_INLINE rund_value rund_sample_inverse_exponential_float32(rund_slot slot,
                                                               const rund_value *p) {
    return rund_real(-log1p(-rund_sample_random_float32(slot, p).real));
}

RUND_INLINE rund_value rund_sample_gumbel(rund_slot slot, const rund_value *p) {
    return rund_placed(p, -log(-log(1 - rund_open_unit(slot))));
}

RUND_INLINE rund_value rund_sample_laplace(rund_slot slot, const rund_value *p) {
    /* Without a branch, which would be mispredicted half the time. */
    double u = rund_open_unit(slot), lower = u + u, upper = 2 - u - u;
    return rund_placed(p, log(lower < upper ? lower : upper) * copysign(1, 0.5 - 0x1p-54 - u));
}

RUND_INLINE rund_value rund_sample_logistic(rund_slot slot, const rund_value *p) {
    double u = rund_open_unit(slot);
    return rund_placed(p, log(u / (1 - u)));
}

RUND_INLINE rund_value rund_sample_lognormal(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    return rund_real(exp(rund_placed(p, rund_next_normal(&side)).real));
}

RUND_INLINE rund_value rund_sample_pareto(rund_slot slot, const rund_value *p) {
    return rund_real(expm1(rund_first_exponential(slot) / p[0].real));
}

RUND_INLINE rund_value rund_sample_power(rund_slot slot, const rund_value *p) {
    return rund_real(pow(-expm1(-rund_first_exponential(slot)), 1 / p[0].real));
}

RUND_INLINE rund_value rund_sample_rayleigh(rund_slot slot, const rund_value *p) {
    return rund_real(p[0].real * sqrt(2 * rund_first_exponential(slot)));
}

RUND_INLINE rund_value rund_sample_weibull(rund_slot slot, const rund_value *p) {
    return rund_real(p[0].real == 0 ? 0 : pow(rund_first_exponential(slot), 1 / p[0].real));
}

RUND_INLINE rund_value rund_sample_standard_cauchy(rund_slot slot, const rund_value *p) {
    (void)p;
    rund_side_stream side = rund_side_open(slot);
    double top = rund_next_normal(&side);
    return rund_real(top / rund_next_normal(&side));
}

/* For a triangle where the product of two lengths would overflow or underflow. It works with half
 * lengths, which always fit. */
RUND_NOINLINE static double rund_careful_triangular(double left, double mode, double right,
                                                    double u) {
    if (isinf(left) || isinf(right))
        return isnan(mode) ? mode : left + right;
    double unit = right - left > 1 ? 2 : 1;
    double base = right / unit - left / unit, rise = (mode / unit - left / unit) / base;
    double fall = (right / unit - mode / unit) / base;
    return unit * (u <= rise ? left / unit + base * sqrt(u * rise)
                             : right / unit - base * sqrt((1 - u) * fall));
}

RUND_INLINE rund_value rund_sample_triangular(rund_slot slot, const rund_value *p) {
    double left = p[0].real, mode = p[1].real, right = p[2].real, base = right - left;
    double u = rund_unit(slot.word);
    /* From the nearer end, which is an index and not a branch. */
    int falling = !(u <= (mode - left) / base);
    double end = p[2 * falling].real, square = fabs(falling - u) * (fabs(mode - end) * base);
    double x = end + (1 - 2 * falling) * sqrt(square);
    if (!RUND_LIKELY(rund_is_sound(square)))
        x = rund_careful_triangular(left, mode, right, u);
    x = left > x ? left : x;
    return rund_real(right < x ? right : x);
}

/* Michael, Schucany and Haas (1976): the lesser root x of a quadratic, or else mean^2 / x. */
RUND_INLINE rund_value rund_sample_wald(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    double mean = p[0].real, scale = p[1].real;
    double normal = rund_next_normal(&side), u = rund_side_unit(&side);
    double y = mean * normal * normal, w = 4 * scale / y;
    if (!RUND_LIKELY(rund_is_sound(y) && scale < DBL_MAX / 4))
        w = isinf(scale) && mean > 0 ? scale : 4 * (scale / mean) / (normal * normal);
    /* x / mean is 1 - 2/d, which cancels for a small w, and is also w / d^2. */
    double d = 1 + sqrt(1 + w), ratio = 1 - 2 / d, x = mean * ratio;
    if (!RUND_LIKELY(w >= RUND_HALF_LOST)) {
        ratio = w / (d * d);
        x = scale / (normal * normal) * (4 / (d * d));
    }
    double chance = mean / (mean + x), other = mean * mean / x;
    if (!RUND_LIKELY(rund_is_sound(mean * mean) && x >= RUND_TINY)) {
        chance = rund_is_sound(mean + x) ? chance : 1 / (1 + ratio);
        other = mean / ratio;
    }
    return rund_real(rund_either(u <= chance, x, other));
}

#endif
