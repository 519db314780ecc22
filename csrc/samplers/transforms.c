/* Laws that are a formula of a uniform, an exponential or normals. */
#include "basic.h"
#include "definitions.h"

/* In (0, 1). */
RUND_INLINE double open_unit(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    double u;
    do
        u = rund_side_unit(&side);
    while (!RUND_LIKELY(u > 0));
    return u;
}

RUND_INLINE double exponential(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    return rund_next_exponential(&side);
}

/* Without a branch, which would often be mispredicted. */
RUND_INLINE double either(bool first, double one, double other) {
    uint64_t bits = rund_real(other).word;
    return (rund_value){.word = bits ^ ((bits ^ rund_real(one).word) & (0 - (uint64_t)first))}.real;
}

RUND_INLINE rund_value placed(const rund_value *p, double x) {
    return rund_real(rund_place(p[0].real, p[1].real, x));
}

rund_value rund_sample_inverse_exponential(rund_slot slot, const rund_value *p) {
    return rund_real(-log1p(-rund_sample_random(slot, p).real));
}

rund_value rund_sample_inverse_exponential_float32(rund_slot slot, const rund_value *p) {
    return rund_real(-log1p(-rund_sample_random_float32(slot, p).real));
}

rund_value rund_sample_gumbel(rund_slot slot, const rund_value *p) {
    return placed(p, -log(-log(1 - open_unit(slot))));
}

rund_value rund_sample_laplace(rund_slot slot, const rund_value *p) {
    /* Without a branch, which would be mispredicted half the time. */
    double u = open_unit(slot), lower = u + u, upper = 2 - u - u;
    return placed(p, log(lower < upper ? lower : upper) * copysign(1, 0.5 - 0x1p-54 - u));
}

rund_value rund_sample_logistic(rund_slot slot, const rund_value *p) {
    double u = open_unit(slot);
    return placed(p, log(u / (1 - u)));
}

rund_value rund_sample_lognormal(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    return rund_real(exp(placed(p, rund_next_normal(&side)).real));
}

rund_value rund_sample_pareto(rund_slot slot, const rund_value *p) {
    return rund_real(expm1(exponential(slot) / p[0].real));
}

rund_value rund_sample_power(rund_slot slot, const rund_value *p) {
    return rund_real(pow(-expm1(-exponential(slot)), 1 / p[0].real));
}

rund_value rund_sample_rayleigh(rund_slot slot, const rund_value *p) {
    return rund_real(p[0].real * sqrt(2 * exponential(slot)));
}

rund_value rund_sample_weibull(rund_slot slot, const rund_value *p) {
    return rund_real(p[0].real == 0 ? 0 : pow(exponential(slot), 1 / p[0].real));
}

rund_value rund_sample_standard_cauchy(rund_slot slot, const rund_value *p) {
    (void)p;
    rund_side_stream side = rund_side_open(slot);
    double top = rund_next_normal(&side);
    return rund_real(top / rund_next_normal(&side));
}

/* Where the product of two lengths is not a double. Halves of the lengths always are. */
RUND_NOINLINE static double careful_triangular(double left, double mode, double right, double u) {
    if (isinf(left) || isinf(right))
        return isnan(mode) ? mode : left + right;
    double unit = right - left > 1 ? 2 : 1;
    double base = right / unit - left / unit, rise = (mode / unit - left / unit) / base;
    double fall = (right / unit - mode / unit) / base;
    return unit * (u <= rise ? left / unit + base * sqrt(u * rise)
                             : right / unit - base * sqrt((1 - u) * fall));
}

rund_value rund_sample_triangular(rund_slot slot, const rund_value *p) {
    double left = p[0].real, mode = p[1].real, right = p[2].real, base = right - left;
    double u = rund_unit(slot.word);
    bool rising = u <= (mode - left) / base;
    double square = either(rising, u * ((mode - left) * base), (1 - u) * ((right - mode) * base));
    double reach = sqrt(square), x = either(rising, left + reach, right - reach);
    if (!RUND_LIKELY(rund_is_sound(square)))
        x = careful_triangular(left, mode, right, u);
    x = left > x ? left : x;
    return rund_real(right < x ? right : x);
}

/* Michael, Schucany and Haas (1976): the lesser root x of a quadratic, or else mean^2 / x. */
rund_value rund_sample_wald(rund_slot slot, const rund_value *p) {
    rund_side_stream side = rund_side_open(slot);
    double mean = p[0].real, scale = p[1].real;
    double normal = rund_next_normal(&side), u = rund_side_unit(&side);
    double y = mean * normal * normal, w = 4 * scale / y;
    if (!RUND_LIKELY(rund_is_sound(y) && scale < DBL_MAX / 4))
        w = isinf(scale) && mean > 0 ? scale : 4 * (scale / mean) / (normal * normal);
    /* x / mean is 1 - 2/d, which cancels for a small w, and is also w / d^2. */
    double d = 1 + sqrt(1 + w), part = 1 - 2 / d, x = mean * part;
    if (!RUND_LIKELY(w >= RUND_HALF_LOST)) {
        part = w / (d * d);
        x = scale / (normal * normal) * (4 / (d * d));
    }
    double chance = mean / (mean + x), other = mean * mean / x;
    if (!RUND_LIKELY(rund_is_sound(mean * mean) && x >= RUND_TINY)) {
        chance = rund_is_sound(mean + x) ? chance : 1 / (1 + part);
        other = mean / part;
    }
    return rund_real(either(u <= chance, x, other));
}
