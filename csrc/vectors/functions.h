/* log, exp and pow for vectors: rough ones to decide with, and the platform's own bits. */
#include "function_tables.h"
#include "platform.h"

/* ln 2, as 42 bits whose product with any exponent is exact, and the rest. */
#define LN2_HIGH 0x1.62e42fefa38p-1
#define LN2_LOW 0x1.ef35793c7673p-45

/* Splits a positive, normal x as 2^k (1 + f), with 1 + f from sqrt(1/2) to sqrt(2). Then
   log(1 + f) = 2 s + 2 s^3 / 3 + ..., where s = f / (2 + f) and s^2 < 0.02944. */
KERNEL_INLINE real_vector split_octave(real_vector x, real_vector *k) {
    uint64_t one = rund_real(1).word, least = rund_real(0.70710678118654757).word;
    vector exponent = ((vector)x + (one - least)) >> 52;
    *k = (real_vector)(exponent | (vector)reals(0x1p52)) - (0x1p52 + 1023);
    return (real_vector)((vector)x - (exponent << 52) + one) - 1;
}

/* ---- To decide with ---- */

/* The series to s^9 leaves a relative error below s^10 / (11 (1 - s^2)) < 2.1e-9. This bound has
   1.6e-9 to spare, which covers any few roundings of terms up to a million times the logarithm. */
#define ROUGH (0x1p-28 * RUND_MARGINS)

KERNEL_INLINE real_vector rough_series(real_vector k, real_vector s) {
    real_vector z = s * s, sum = reals(2.0 / 9);
    RUND_UNROLL
    for (int power = 7; power > 0; power -= 2)
        sum = fused(sum, z, reals(2.0 / power));
    return fused(s, sum, k * (LN2_HIGH + LN2_LOW));
}

KERNEL_INLINE real_vector rough_log(real_vector x) {
    real_vector k, f = split_octave(x, &k);
    return rough_series(k, f / (2 + f));
}

/* Replaces two numbers by their logarithms, with one division. */
KERNEL_INLINE void rough_logs(real_vector *x, real_vector *y) {
    real_vector j, f = split_octave(*x, &j), k, g = split_octave(*y, &k);
    real_vector inverse = 1 / ((2 + f) * (2 + g));
    *x = rough_series(j, f * (2 + g) * inverse);
    *y = rough_series(k, g * (2 + f) * inverse);
}

KERNEL_INLINE real_vector series(const double *terms, int count, real_vector x) {
    real_vector sum = reals(terms[count - 1]);
    RUND_UNROLL
    for (int term = count - 2; term >= 0; term--)
        sum = fused(sum, x, reals(terms[term]));
    return sum;
}

/* For |x| <= 700. The series to r^8 leaves a relative error below 3e-10. */
KERNEL_INLINE real_vector rough_exp(real_vector x) {
    static const double terms[] = {1,         1,         1.0 / 2,    1.0 / 6,    1.0 / 24,
                                   1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320};
    real_vector octaves = fused(x, reals(1.4426950408889634), reals(WHOLE));
    real_vector r = fused(octaves - WHOLE, reals(-(LN2_HIGH + LN2_LOW)), x);
    return (real_vector)((vector)series(terms, 9, r) + ((vector)octaves << 52));
}

/* ---- The platform's bits ----

   Each function is computed to a few more bits than a double has, by Tang's method of a table and a
   short series (1989, 1990). glibc's sources bound the errors of exp and log by 0.511 and 0.520
   ulp. That of pow is exp's, and 0.005 more for results within exp(+-100). So each gives the
   nearest double wherever the true value is that much clear of a midpoint. Where our own result
   leaves that in doubt, the platform's function is called. */

typedef enum { LOG, EXP, POW } function;

static const double DOUBTFUL_ULPS[] = {[LOG] = 0.022, [EXP] = 0.013, [POW] = 0.018};

/* A number that is within `error` of high + low. */
typedef struct {
    real_vector high, low, error;
} precise;

/* Counts x's bits from those of the least number in the table of logarithms, times 2^-1023. */
KERNEL_INLINE vector log_index(real_vector x) {
    return (vector)x + (rund_real(1).word - RUND_LEAST_IN_LOGS);
}

/* With x = 2^k z, and the table's c near 1 / z, log(x) = k ln 2 - log(c) + log(1 + r), where
   r = c z - 1 is exact and below 2^-7. All but the tail, r^2 (-1/2 + ...), is carried in two
   doubles. The tail goes through four roundings, each at most 2^-54 r^2. What the series drops
   after r^9 is far less, and what the table drops is below 2^-65 of the result. */
KERNEL_INLINE precise precise_log(real_vector x, const volatile uint64_t *offsets) {
    static const double terms[] = {-1.0 / 2, 1.0 / 3, -1.0 / 4, 1.0 / 5,
                                   -1.0 / 6, 1.0 / 7, -1.0 / 8, 1.0 / 9};
    vector exponent = log_index(x) >> 52, table_high, packed;
    look_up_pairs(rund_logs, offsets, &table_high, &packed);
    real_vector k = (real_vector)(exponent | (vector)reals(0x1p52)) - (0x1p52 + 1023);
    real_vector z = (real_vector)((vector)x - (exponent << 52) + rund_real(1).word);
    real_vector r = fused(z, (real_vector)(packed & UINT64_MAX << 43), reals(-1)), square = r * r;
    real_vector whole = fused(k, reals(LN2_HIGH), (real_vector)table_high), high = whole + r;
    real_vector low = fused(k, reals(LN2_LOW), (real_vector)(packed << 21)) + (whole - high + r);
    return (precise){high, fused(square, series(terms, 8, r), low),
                     fused(square, reals(0x1p-51), magnitude(high) * 0x1p-64)};
}

/* Its low bits count x in steps of ln 2 / 128. */
KERNEL_INLINE real_vector exp_index(real_vector x) {
    return fused(x, reals(RUND_TABLE_ROWS * 1.4426950408889634), reals(WHOLE));
}

/* For a small x.low, and |x| <= 700. With x = (128 k + j) ln 2 / 128 + r, exp(x) is
   2^k 2^(j/128) (1 + rest), where rest is below 2^-8. The series stops after r^6. Three roundings
   count: of r, of rest, and of its product. They come to less than 2^-59, and an ulp is 2^-52. */
KERNEL_INLINE mask rounded_exp(precise x, double ulps, const volatile uint64_t *offsets,
                               real_vector *rounded) {
    static const double terms[] = {1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720};
    vector power, correction;
    look_up_pairs(rund_powers, offsets, &power, &correction);
    real_vector index = exp_index(x.high), steps = index - WHOLE, high = (real_vector)power;
    real_vector r = fused(steps, reals(-LN2_HIGH / RUND_TABLE_ROWS), x.high) +
                    fused(steps, reals(-LN2_LOW / RUND_TABLE_ROWS), x.low);
    real_vector rest = fused(r * r, series(terms, 5, r), (real_vector)correction) + r;
    real_vector margin =
        fused(x.error, reals(2.01), reals(ulps * 0x1p-52 + 0x1p-59)) * RUND_MARGINS;
    real_vector least = high + fused(high, rest, -margin);
    *rounded = (real_vector)((vector)least + ((vector)index / RUND_TABLE_ROWS << 52));
    return at_most(high + fused(high, rest, margin), least);
}

KERNEL_INLINE mask rounded_log(precise x, real_vector *rounded) {
    real_vector octave = (real_vector)((vector)(x.high + x.low) & rund_real(INFINITY).word);
    real_vector margin = fused(octave, reals(DOUBTFUL_ULPS[LOG] * 0x1p-52), x.error) * RUND_MARGINS;
    *rounded = x.high + (x.low - margin);
    return at_most(x.high + (x.low + margin), *rounded);
}

KERNEL_INLINE mask has_log(real_vector x) {
    return at_most(reals(DBL_MIN), x) & at_most(x, reals(DBL_MAX));
}

/* Notes which row of a table each element needs, in bytes from the first. */
KERNEL_INLINE void put_offsets(uint64_t *offsets, vector row) {
    *(vector *)offsets = row % RUND_TABLE_ROWS * sizeof *rund_logs;
}

enum { PIECE = 128 }; /* elements at a time, which keeps the arrays below small */

/* Does the elements from `first` on, up to a piece of them. It takes several short passes, since
   the CPU overlaps those better than one long one. */
KERNEL_INLINE void apply_to_piece(function function, rund_value *values, rund_column y,
                                  size_t first, size_t count, marks *unsure) {
    BATCH_OF(uint64_t) offsets[PIECE];
    BATCH_OF(rund_value) highs[PIECE], lows[PIECE], errors[PIECE];
    values += first;
    EACH_VECTOR (i, count) {
        real_vector x = get(values, i);
        put_offsets(&offsets[i], function == EXP ? (vector)exp_index(x) : log_index(x) >> 45);
    }
    EACH_VECTOR (i, function == POW ? count : 0) {
        real_vector x = get(values, i), power = column_at(y, first + i);
        precise value = precise_log(x, &offsets[i]);
        real_vector log = value.high + value.low, high = power * log;
        put(highs, i, choose(has_log(x), high, reals(NAN)));
        put(lows, i, fused(power, value.high - log + value.low, fused(power, log, -high)));
        put(errors, i, magnitude(power) * value.error);
    }
    EACH_VECTOR (i, function == POW ? count : 0)
        put_offsets(&offsets[i], (vector)exp_index(get(highs, i)));
    EACH_VECTOR (i, count) {
        real_vector x = get(values, i), result;
        precise exponent = {x, reals(0), reals(0)};
        if (function == POW)
            exponent = (precise){get(highs, i), get(lows, i), get(errors, i)};
        mask sure = function == LOG
                        ? rounded_log(precise_log(x, &offsets[i]), &result) & has_log(x)
                        : rounded_exp(exponent, DOUBTFUL_ULPS[function], &offsets[i], &result) &
                              at_most(magnitude(exponent.high), reals(function == POW ? 100 : 700));
        put(values, i, choose(sure, result, x));
        mark(unsure, first + i, ~sure);
    }
}

/* Replaces each value by the platform's function of it; for pow, to the power `y`. */
KERNEL_INLINE void apply(function function, rund_value *values, rund_column y, size_t count) {
    marks unsure;
    uint16_t list[RUND_BATCH];
    if (!rund_libm_is_nearly_exact)
        memset(&unsure, (1 << WIDTH) - 1, sizeof unsure);
    for (size_t first = 0; rund_libm_is_nearly_exact && first < count; first += PIECE)
        apply_to_piece(function, values, y, first, rund_min(PIECE, count - first), &unsure);
    for (size_t found = list_marked(&unsure, count, list); found--;) {
        double *x = &values[list[found]].real;
        *x = function == LOG   ? log(*x)
             : function == EXP ? exp(*x)
                               : pow(*x, rund_column_at(y, list[found]).real);
    }
}

KERNEL_FUNCTION void take_logs(rund_value *values, size_t count) {
    apply(LOG, values, (rund_column){0}, count);
}

KERNEL_FUNCTION void take_exps(rund_value *values, size_t count) {
    apply(EXP, values, (rund_column){0}, count);
}

/* Raises each value to the power 1 / root. */
KERNEL_FUNCTION void take_roots(rund_value *values, rund_column roots, size_t count) {
    BATCH_OF(rund_value) powers[RUND_BATCH];
    EACH_VECTOR (i, roots.step ? count : 1)
        put(powers, i, 1 / column_at(roots, i));
    apply(POW, values, (rund_column){powers, roots.step}, count);
}
