/* Shortcuts for gamma.c. */
#include "samplers/johnk.h"

/* Below this, most values underflow. */
#define LEAST_SHAPE 0.01

KERNEL_FUNCTION rund_value define_gamma(rund_side_stream *side, double shape, const void *setup) {
    (void)setup;
    return rund_real(rund_next_gamma(side, shape));
}

/* The full test, for the listed elements. Its margin covers the error of the two logarithms. The
   other terms are at most some hundred times these, so it covers the roundings on both sides too.
 */
KERNEL_FUNCTION void test_large_gammas(const uint16_t *list, size_t count,
                                       const rund_value *const terms[3], rund_column shapes,
                                       marks *rejected, marks *unsure) {
    BATCH_OF(rund_value) squares[RUND_BATCH], us[RUND_BATCH], vs[RUND_BATCH], own[RUND_BATCH];
    marks refused, vague;
    for (size_t j = 0; j < (count + WIDTH - 1) / WIDTH * WIDTH; j++) {
        size_t i = list[j < count ? j : 0];
        squares[j] = terms[0][i];
        us[j] = terms[1][i];
        vs[j] = terms[2][i];
        own[j] = rund_column_at(shapes, i);
    }
    EACH_VECTOR (j, count) {
        real_vector d = get(own, j) - 1.0 / 3, u = get(us, j), v = get(vs, j), log_u = u, log_v = v;
        rough_logs(&log_u, &log_v);
        real_vector gap = fused(d, 1 - v + log_v, 0.5 * get(squares, j) - log_u);
        real_vector margin = ROUGH * fused(d, magnitude(log_v), -log_u);
        mask sure = less(reals(0), v) & less(reals(0), u) & less(margin, magnitude(gap));
        mark(&refused, j, sure & less(gap, reals(0)));
        mark(&vague, j, ~sure);
    }
    mark_among(list, count, &refused, rejected);
    mark_among(list, count, &vague, unsure);
}

KERNEL_FUNCTION void large_gamma_round(rund_batch *batch, rund_column shapes, const void *setup,
                                       rund_value *out, marks *rejected, marks *unsure) {
    (void)setup;
    BATCH_OF(rund_value) squares[RUND_BATCH], us[RUND_BATCH], vs[RUND_BATCH];
    uint16_t list[RUND_BATCH];
    real_vector d = {0}, c = {0};
    marks unsqueezed;
    next_normals(batch, out);
    EACH_VECTOR (i, batch->count)
        put(us, i, later_unit(batch, i));
    EACH_VECTOR (i, batch->count) {
        if (!i || shapes.step) {
            d = column_at(shapes, i) - 1.0 / 3;
            c = 1 / square_root(9 * d);
        }
        real_vector x = get(out, i), square = x * x, v = 1 + c * x;
        v = v * v * v;
        put(out, i, d * v);
        put(squares, i, square);
        put(vs, i, v);
        mark(&unsqueezed, i, ~(less(reals(0), v) & less(get(us, i), 1 - 0.0331 * square * square)));
    }
    test_large_gammas(list, list_marked(&unsqueezed, batch->count, list),
                      (const rund_value *[]){squares, us, vs}, shapes, rejected, unsure);
}

/* This does the definition's own arithmetic, so it needs no margin. */
KERNEL_FUNCTION void small_gamma_round(rund_batch *batch, rund_column shapes, const void *setup,
                                       rund_value *out, marks *rejected, marks *unsure) {
    (void)setup;
    BATCH_OF(rund_value) allowed[RUND_BATCH], logs[RUND_BATCH];
    EACH_VECTOR (i, batch->count) {
        real_vector u = next_unit(batch, i), shape = column_at(shapes, i);
        put(out, i, u);
        put(logs, i, choose(less(1 - shape, u), (1 - u) / shape, reals(1)));
    }
    next_exponentials(batch, allowed);
    take_logs(logs, batch->count);
    EACH_VECTOR (i, batch->count) {
        real_vector u = get(out, i), shape = column_at(shapes, i), excess = -get(logs, i);
        put(out, i, choose(less(1 - shape, u), 1 - shape + shape * excess, u));
        put(allowed, i, get(allowed, i) + excess);
    }
    take_roots(out, shapes, batch->count);
    EACH_VECTOR (i, batch->count) {
        mask usual = less(column_at(shapes, i), reals(1));
        mark(rejected, i, usual & less(get(allowed, i), get(out, i)));
        mark(unsure, i, ~usual);
    }
}

KERNEL_FUNCTION void next_large_gammas(rund_batch *batch, rund_column shapes, rund_value *out) {
    by_rejection((rejection){large_gamma_round, define_gamma}, NULL, batch, shapes, out);
}

KERNEL_FUNCTION void next_small_gammas(rund_batch *batch, rund_column shapes, rund_value *out) {
    if (lies_in(shapes, batch, 1, 1))
        next_exponentials(batch, out);
    else
        by_rejection((rejection){small_gamma_round, define_gamma}, NULL, batch, shapes, out);
}

KERNEL_FUNCTION void next_gammas(rund_batch *batch, rund_column shapes, rund_value *out) {
    by_regime(1 + DBL_EPSILON, next_small_gammas, next_large_gammas, batch, shapes, out);
}

KERNEL_INLINE bool are_shapes(rund_column column, const rund_batch *batch) {
    return lies_in(column, batch, LEAST_SHAPE, RUND_HUGE_SHAPE);
}

/* Of df - less degrees of freedom. */
KERNEL_FUNCTION void next_half_chisquares(rund_batch *batch, rund_column dfs, double less,
                                          rund_value *out) {
    BATCH_OF(rund_value) shapes[RUND_BATCH];
    EACH_VECTOR (i, dfs.step ? batch->count : 1)
        put(shapes, i, (column_at(dfs, i) - less) / 2);
    next_gammas(batch, (rund_column){shapes, dfs.step}, out);
}

KERNEL_FUNCTION bool shortcut_standard_gamma(rund_batch *batch, const rund_parameters *p,
                                             rund_value *out) {
    if (!are_shapes(p->columns[0], batch))
        return false;
    next_gammas(batch, p->columns[0], out);
    return true;
}

KERNEL_FUNCTION bool shortcut_gamma(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    marks tiny;
    if (!shortcut_standard_gamma(batch, p, out))
        return false;
    EACH_VECTOR (i, batch->count) {
        mark(&tiny, i, ~is_sound(get(out, i)));
        put(out, i, column_at(p->columns[1], i) * get(out, i));
    }
    return redo(&tiny, rund_sample_gamma, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_chisquare(rund_batch *batch, const rund_parameters *p,
                                        rund_value *out) {
    if (!are_shapes(p->columns[0], batch))
        return false;
    next_half_chisquares(batch, p->columns[0], 0, out);
    EACH_VECTOR (i, batch->count)
        put(out, i, 2 * get(out, i));
    return true;
}

KERNEL_FUNCTION rund_value define_johnk(rund_side_stream *side, double a, const void *b) {
    double complement;
    return rund_real(
        rund_johnk(rund_side_words, side, a, ((const rund_value *)b)->real, &complement));
}

/* The definition's own arithmetic, for a scalar b. */
KERNEL_FUNCTION void johnk_round(rund_batch *batch, rund_column a, const void *b, rund_value *out,
                                 marks *rejected, marks *unsure) {
    BATCH_OF(rund_value) others[RUND_BATCH];
    EACH_VECTOR (i, batch->count) {
        put(out, i, next_unit(batch, i));
        put(others, i, later_unit(batch, i));
    }
    take_roots(out, a, batch->count);
    take_roots(others, (rund_column){b, 0}, batch->count);
    EACH_VECTOR (i, batch->count) {
        real_vector x = get(out, i), y = get(others, i);
        mask usual = less(reals(RUND_TINY), x) & less(reals(RUND_TINY), y);
        put(out, i, x / (x + y));
        mark(rejected, i, usual & less(reals(1), x + y));
        mark(unsure, i, ~usual);
    }
}

KERNEL_FUNCTION bool shortcut_beta(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    BATCH_OF(rund_value) others[RUND_BATCH];
    rund_column a = p->columns[0], b = p->columns[1];
    marks by_johnk; /* these take Johnk's method */
    if (!are_shapes(a, batch) || !are_shapes(b, batch))
        return false;
    if (lies_in(a, batch, 0, 1) && lies_in(b, batch, 0, 1)) {
        if (!b.step)
            by_rejection((rejection){johnk_round, define_johnk}, b.values, batch, a, out);
        return !b.step;
    }
    next_gammas(batch, a, out);
    next_gammas(batch, b, others);
    EACH_VECTOR (i, batch->count) {
        mark(&by_johnk, i, at_most(column_at(a, i), reals(1)) & at_most(column_at(b, i), reals(1)));
        put(out, i, get(out, i) / (get(out, i) + get(others, i)));
    }
    return redo(&by_johnk, rund_sample_beta, batch, p, out);
}

/* From halves of chi-squares in `out` to the F that they are the top of. */
KERNEL_FUNCTION bool finish_ratios(rund_definition *definition, rund_batch *batch,
                                   const rund_parameters *p, rund_value *out) {
    BATCH_OF(rund_value) bottoms[RUND_BATCH];
    marks unsound;
    next_half_chisquares(batch, p->columns[1], 0, bottoms);
    EACH_VECTOR (i, batch->count) {
        real_vector top = get(out, i), over = 2 * top * column_at(p->columns[1], i);
        real_vector bottom = get(bottoms, i), under = 2 * bottom * column_at(p->columns[0], i);
        mark(&unsound, i, ~(is_sound(top) & is_sound(bottom) & is_sound(over) & is_sound(under)));
        put(out, i, over / under);
    }
    return redo(&unsound, definition, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_f(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!are_shapes(p->columns[0], batch) || !are_shapes(p->columns[1], batch))
        return false;
    next_half_chisquares(batch, p->columns[0], 0, out);
    return finish_ratios(rund_sample_f, batch, p, out);
}

KERNEL_FUNCTION bool shortcut_standard_t(rund_batch *batch, const rund_parameters *p,
                                         rund_value *out) {
    BATCH_OF(rund_value) halves[RUND_BATCH];
    rund_column dfs = p->columns[0];
    real_vector scale = {0};
    marks tiny;
    if (!are_shapes(dfs, batch))
        return false;
    next_normals(batch, out);
    next_half_chisquares(batch, dfs, 0, halves);
    EACH_VECTOR (i, batch->count) {
        if (!i || dfs.step)
            scale = square_root(column_at(dfs, i) / 2);
        mark(&tiny, i, ~is_sound(get(halves, i)));
        put(out, i, scale * get(out, i) / square_root(get(halves, i)));
    }
    return redo(&tiny, rund_sample_standard_t, batch, p, out);
}

KERNEL_FUNCTION bool next_half_noncentrals(rund_batch *batch, rund_column dfs, rund_column noncs,
                                           rund_value *out) {
    BATCH_OF(rund_value) normals[RUND_BATCH];
    real_vector shift = {0};
    if (!lies_in(dfs, batch, 1 + LEAST_SHAPE, RUND_HUGE_SHAPE) ||
        !lies_in(noncs, batch, DBL_MIN, RUND_HUGE_SHAPE))
        return false;
    next_half_chisquares(batch, dfs, 1, out);
    next_normals(batch, normals);
    EACH_VECTOR (i, batch->count) {
        if (!i || noncs.step)
            shift = square_root(column_at(noncs, i));
        real_vector shifted = get(normals, i) + shift;
        put(out, i, get(out, i) + shifted / 2 * shifted);
    }
    return true;
}

KERNEL_FUNCTION bool shortcut_noncentral_chisquare(rund_batch *batch, const rund_parameters *p,
                                                   rund_value *out) {
    if (!next_half_noncentrals(batch, p->columns[0], p->columns[1], out))
        return false;
    EACH_VECTOR (i, batch->count)
        put(out, i, 2 * get(out, i));
    return true;
}

KERNEL_FUNCTION bool shortcut_noncentral_f(rund_batch *batch, const rund_parameters *p,
                                           rund_value *out) {
    return are_shapes(p->columns[1], batch) &&
           next_half_noncentrals(batch, p->columns[0], p->columns[2], out) &&
           finish_ratios(rund_sample_noncentral_f, batch, p, out);
}
