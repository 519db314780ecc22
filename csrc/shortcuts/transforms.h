/* Shortcuts for transforms.h. They do the definitions' own arithmetic, and so need no margins. */
#include "samplers/transforms.h"

/* Puts each slot's uniform in `out`, and marks those of 0, which the definition passes over. */
KERNEL_INLINE void open_units(const rund_batch *batch, rund_value *out, marks *zeros) {
    EACH_VECTOR (i, batch->count) {
        vector word = *(const vector *)&batch->words[i];
        put(out, i, unit_of(word));
        mark(zeros, i, is_zero(word >> 11));
    }
}

KERNEL_INLINE void negate(rund_value *values, size_t count) {
    EACH_VECTOR (i, count)
        put(values, i, -get(values, i));
}

KERNEL_FUNCTION bool shortcut_gumbel(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    marks zeros;
    open_units(batch, out, &zeros);
    EACH_VECTOR (i, batch->count)
        put(out, i, 1 - get(out, i));
    for (int twice = 0; twice < 2; twice++) {
        take_logs(out, batch->count);
        negate(out, batch->count);
    }
    return rescaled(RUND_NORMALS, batch, p, out) && redo(&zeros, rund_sample_gumbel, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_laplace(rund_batch *batch, const rund_parameters *p,
                                      rund_value *out) {
    marks zeros;
    open_units(batch, out, &zeros);
    EACH_VECTOR (i, batch->count) {
        real_vector u = get(out, i);
        put(out, i, choose(less(u, reals(0.5)), u + u, 2 - u - u));
    }
    take_logs(out, batch->count);
    EACH_VECTOR (i, batch->count) /* a word's top bit says whether its uniform is past a half */
        put(out, i, (real_vector)((vector)get(out, i) ^ *(vector *)&batch->words[i] >> 63 << 63));
    return rescaled(RUND_NORMALS, batch, p, out) &&
           redo(&zeros, rund_sample_laplace, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_logistic(rund_batch *batch, const rund_parameters *p,
                                       rund_value *out) {
    marks zeros;
    open_units(batch, out, &zeros);
    EACH_VECTOR (i, batch->count)
        put(out, i, get(out, i) / (1 - get(out, i)));
    take_logs(out, batch->count);
    return rescaled(RUND_NORMALS, batch, p, out) &&
           redo(&zeros, rund_sample_logistic, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_lognormal(rund_batch *batch, const rund_parameters *p,
                                        rund_value *out) {
    next_normals(batch, out);
    rescale(RUND_NORMALS, p, batch->count, out);
    take_exps(out, batch->count);
    return true;
}

/* glibc's expm1 has no bound near half an ulp, so it is called for every value. */

KERNEL_FUNCTION bool shortcut_pareto(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    next_exponentials(batch, out);
    EACH_VECTOR (i, batch->count)
        put(out, i, get(out, i) / column_at(p->columns[0], i));
    for (size_t i = 0; i < batch->count; i++)
        out[i].real = expm1(out[i].real);
    return true;
}

KERNEL_FUNCTION bool shortcut_power(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!are_shapes(p->columns[0], batch))
        return false;
    next_exponentials(batch, out);
    for (size_t i = 0; i < batch->count; i++)
        out[i].real = -expm1(-out[i].real);
    take_roots(out, p->columns[0], batch->count);
    return true;
}

KERNEL_FUNCTION bool shortcut_weibull(rund_batch *batch, const rund_parameters *p,
                                      rund_value *out) {
    if (!are_shapes(p->columns[0], batch))
        return false;
    next_exponentials(batch, out);
    take_roots(out, p->columns[0], batch->count);
    return true;
}

KERNEL_FUNCTION bool shortcut_rayleigh(rund_batch *batch, const rund_parameters *p,
                                       rund_value *out) {
    next_exponentials(batch, out);
    EACH_VECTOR (i, batch->count)
        put(out, i, column_at(p->columns[0], i) * square_root(2 * get(out, i)));
    return true;
}

KERNEL_FUNCTION bool shortcut_standard_cauchy(rund_batch *batch, const rund_parameters *p,
                                              rund_value *out) {
    (void)p;
    BATCH_OF(rund_value) bottoms[RUND_BATCH];
    next_normals(batch, out);
    next_normals(batch, bottoms);
    EACH_VECTOR (i, batch->count)
        put(out, i, get(out, i) / get(bottoms, i));
    return true;
}

KERNEL_FUNCTION bool shortcut_triangular(rund_batch *batch, const rund_parameters *p,
                                         rund_value *out) {
    real_vector rise = {0};
    marks unusual;
    EACH_VECTOR (i, batch->count) {
        real_vector left = column_at(p->columns[0], i), mode = column_at(p->columns[1], i);
        real_vector right = column_at(p->columns[2], i), base = right - left;
        if (!i || !rund_are_scalars(p))
            rise = (mode - left) / base;
        real_vector u = unit_of(*(vector *)&batch->words[i]);
        mask rising = at_most(u, rise);
        real_vector square =
            choose(rising, u * ((mode - left) * base), (1 - u) * ((right - mode) * base));
        real_vector reach = square_root(square), x = choose(rising, left + reach, right - reach);
        mark(&unusual, i, ~(is_sound(square) & at_most(left, x) & at_most(x, right)));
        put(out, i, x);
    }
    return redo(&unusual, rund_sample_triangular, batch, p, out);
}

/* Within these bounds, only a small w needs the definition's care. */
KERNEL_FUNCTION bool shortcut_wald(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    marks unusual;
    if (!lies_in(p->columns[0], batch, 1e-100, 1e100) ||
        !lies_in(p->columns[1], batch, 1e-100, 1e100))
        return false;
    next_normals(batch, out);
    EACH_VECTOR (i, batch->count) {
        real_vector mean = column_at(p->columns[0], i), y = mean * get(out, i) * get(out, i);
        real_vector w = 4 * column_at(p->columns[1], i) / y;
        real_vector x = mean * (1 - 2 / (1 + square_root(1 + w)));
        mask lesser = at_most(later_unit(batch, i), mean / (mean + x));
        mark(&unusual, i, ~(is_sound(y) & at_most(reals(RUND_HALF_LOST), w)));
        put(out, i, choose(lesser, x, mean * mean / x));
    }
    return redo(&unusual, rund_sample_wald, batch, p, out);
}
