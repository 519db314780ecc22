/* The rules that the table names, and the code that each of its rows becomes. */
#include "table.h"

#include <float.h>
#include <math.h>

#include "categorical.h"
#include "definitions.h"
#include "engine/branch.h"
#include "transforms.h"

/* Each rule is exactly NumPy's, which lets NaN through in places. Non-negative doubles are in
   the order of their bits. They are written as bits, since MSVC folds no floating-point expression
   in a static initialiser. */
#define LARGEST_RATE 9.223372006484771e18 /* ten standard deviations below 2^63 */
#define REALS(least, most) .type = 'd', .low = {.word = least}, .high = {.word = most}
#define ONE UINT64_C(0x3ff0000000000000)
#define ENDLESS UINT64_C(0x7ff0000000000000)

static const rund_rule real = {REALS(0, UINT64_MAX)},
                       non_negative = {REALS(0, ENDLESS), .nan = true, .text = ">= 0"},
                       positive = {REALS(1, ENDLESS), .nan = true, .text = "> 0"},
                       positive_number = {REALS(1, ENDLESS), .text = "> 0"},
                       above_1 = {REALS(ONE + 1, ENDLESS), .text = "> 1"},
                       probability = {REALS(0, ONE), .negative_zero = true, .text = "in [0, 1]"},
                       probability_above_0 = {REALS(1, ONE), .text = "in (0, 1]"},
                       probability_below_1 = {REALS(0, ONE - 1), .negative_zero = true,
                                              .text = "in [0, 1)"},
                       rate = {'d', .high = {.real = LARGEST_RATE}, .negative_zero = true,
                               .text = "in [0, 9.2e18]"},
                       count = {'q', .high = {.integer = INT64_MAX}, .text = ">= 0"},
                       population = {'q', .high = {.integer = 999999999}, .text = "in [0, 10**9)"},
                       bound = {'b', .high = {.word = UINT64_MAX}},
                       weights = {'w', .high = {.word = UINT64_MAX}};

RUND_INLINE bool sample_fits(const rund_value *p) { return p[2].word <= p[0].word + p[1].word; }

RUND_INLINE bool rate_fits(const rund_value *p) {
    double n = p[0].real, chance = p[1].real;
    return (n < 1e9 && chance > 1e-9) ||
           !((1 - chance) / chance * (n + 10 * sqrt(n)) > LARGEST_RATE);
}

RUND_INLINE bool corners_in_order(const rund_value *p) {
    return !(p[0].real > p[1].real || p[1].real > p[2].real || p[0].real == p[2].real);
}

RUND_INLINE bool range_fits(const rund_value *p) {
    return rund_real(p[1].real - p[0].real).word <= rund_real(DBL_MAX).word;
}

RUND_INLINE bool bounds_fit(const rund_value *p) {
    uint64_t options = p[2].word, open = !(options & RUND_CLOSED);
    if (RUND_LIKELY((options & ~(uint64_t)RUND_CLOSED) ==
                    (64 | RUND_SIGNED | RUND_LOW_SIGNED | RUND_HIGH_SIGNED)))
        return p[0].integer < p[1].integer || (!open && p[0].word == p[1].word);
    /* Measured from the least value of the result's type, in 128 bits, where all is exact. */
    uint64_t most = UINT64_MAX >> (64 - options % RUND_SIGNED);
    rund_u128 shift = {options & RUND_SIGNED ? most / 2 + 1 : 0, 0};
    rund_u128 low = {p[0].word, options & RUND_LOW_SIGNED ? 0 - (p[0].word >> 63) : 0};
    rund_u128 high = {p[1].word, options & RUND_HIGH_SIGNED ? 0 - (p[1].word >> 63) : 0};
    low = rund_u128_add(low, shift);
    high = rund_u128_add(rund_u128_add(high, shift), (rund_u128){0 - open, 0 - open});
    return !(low.high | high.high) && low.low <= high.low && high.low <= most;
}

rund_value rund_draw_valid(const rund_row *row, rund_engine *engine, const rund_value *p) {
    return row->from_unit ? row->from_unit(rund_draw_unit(engine), p)
                          : row->definition(rund_draw_slot(engine), p);
}

/* Jitted code calls `draw` or `draw_branch` for every value, so each row gets copies with its own
   rules and definition inline. All that is rare is a last call, for which no register is saved. */

#define PARAMETERS ((const rund_value[]){{.word = p}, {.word = q}, {.word = r}})

RUND_NOINLINE static uint64_t draw_small(rund_engine *engine, const rund_row *row, uint64_t p,
                                         uint64_t q, uint64_t r) {
    return rund_draw_valid(row, engine, PARAMETERS).word;
}

/* Bad weights are found only as they are drawn from, so their slot is then given back. */
RUND_INLINE uint64_t draw_weighted(const rund_row *row, rund_engine *engine, rund_status *status,
                                   uint64_t p, uint64_t q, uint64_t r) {
    rund_value value = row->from_unit(rund_draw_unit(engine), PARAMETERS);
    if (RUND_LIKELY(value.integer >= 0))
        return value.word;
    rund_pass(engine, -1);
    return *status = RUND_BAD_PARAMETER;
}

RUND_INLINE uint64_t draw(const rund_row *row, rund_engine *engine, rund_status *status, uint64_t p,
                          uint64_t q, uint64_t r) {
    if (!RUND_LIKELY(rund_is_valid(row, PARAMETERS)))
        return *status = RUND_BAD_PARAMETER;
    if (rund_has_weights(row))
        return draw_weighted(row, engine, status, p, q, r);
    if (!RUND_LIKELY(rund_is_wide(engine)))
        return draw_small(engine, row, p, q, r);
    return row->definition(rund128_draw(engine), PARAMETERS).word;
}

RUND_INLINE uint64_t draw_branch(const rund_row *row, uint64_t *branch, rund_status *status,
                                 uint64_t p, uint64_t q, uint64_t r) {
    if (!RUND_LIKELY(rund_is_valid(row, PARAMETERS)))
        return *status = RUND_BAD_PARAMETER;
    if (!RUND_LIKELY(!rund_branch_is_at_end(branch)))
        return *status = RUND_BAD_POSITION;
    if (!rund_has_weights(row))
        return row->definition(rund_branch_draw(branch), PARAMETERS).word;
    rund_tape tape = rund_branch_load(branch);
    rund_value value = row->definition(rund_pass_slot(&tape), PARAMETERS);
    if (!RUND_LIKELY(value.integer >= 0))
        return *status = RUND_BAD_PARAMETER;
    rund_branch_update(branch, tape);
    return value.word;
}

static const rund_row rows[RUND_ROWS];

#define FUNCTIONS(method, ...)                                                                     \
    static uint64_t draw_##method(rund_engine *engine, rund_status *status, uint64_t p,            \
                                  uint64_t q, uint64_t r) {                                        \
        return draw(&rows[RUND_ROW_##method], engine, status, p, q, r);                            \
    }                                                                                              \
    static uint64_t draw_branch_##method(uint64_t *branch, rund_status *status, uint64_t p,        \
                                         uint64_t q, uint64_t r) {                                 \
        return draw_branch(&rows[RUND_ROW_##method], branch, status, p, q, r);                     \
    }                                                                                              \
    static void define_##method(const rund_batch *batch, const rund_parameters *p,                 \
                                rund_value *out) {                                                 \
        define(&rows[RUND_ROW_##method], batch, p, out);                                           \
    }                                                                                              \
    static bool all_related_##method(const rund_parameters *p, size_t total) {                     \
        return all_related(&rows[RUND_ROW_##method], p, total);                                    \
    }

RUND_INLINE void define(const rund_row *row, const rund_batch *batch, const rund_parameters *p,
                        rund_value *out) {
    size_t total = batch->count;
    if (rund_are_scalars(p)) {
        const rund_value same[] = {*p->columns[0].values, *p->columns[1].values,
                                   *p->columns[2].values};
        for (size_t i = 0; i < total; i++)
            out[i] = row->definition(rund_slot_at(batch, i), same);
    } else {
        for (size_t i = 0; i < total; i++)
            out[i] = rund_define(row->definition, batch, p, i);
    }
}

RUND_INLINE bool all_related(const rund_row *row, const rund_parameters *p, size_t total) {
    bool all = true;
    for (size_t i = 0; row->related && i < total; i++)
        all &= row->related((rund_value[]){rund_column_at(p->columns[0], i),
                                           rund_column_at(p->columns[1], i),
                                           rund_column_at(p->columns[2], i)});
    return all;
}

RUND_METHODS(FUNCTIONS)
RUND_VARIANTS(FUNCTIONS)

/* Jitted code draws these from a branch without a call; see rund_bitgen/_numba/inline.py. */
#define IS_ROW(method, other) (RUND_ROW_##method == RUND_ROW_##other)
#define IS_INLINE(method)                                                                          \
    (IS_ROW(method, random) || IS_ROW(method, uniform) || IS_ROW(method, standard_normal) ||       \
     IS_ROW(method, normal) || IS_ROW(method, standard_exponential) ||                             \
     IS_ROW(method, exponential) || IS_ROW(method, rayleigh) || IS_ROW(method, weibull) ||         \
     IS_ROW(method, logistic) || IS_ROW(method, triangular))

#define TAKES(...) .about.rules = {__VA_ARGS__}
#define OPTIONS(flags) .about.options = flags
#define INVERSE(usual, variant) .about.usual_method = usual, .inverse = RUND_ROW_##variant
#define PROVIDED(check, text) .related = check, .about.relation = text
#define ENTRY(method, type, ...)                                                                   \
    {.about.name = #method,                                                                        \
     .about.draw = draw_##method,                                                                  \
     .about.draw_branch = IS_INLINE(method) ? NULL : draw_branch_##method,                         \
     .about.result = type,                                                                         \
     .number = RUND_ROW_##method,                                                                  \
     .definition = rund_sample_##method,                                                           \
     .define = define_##method,                                                                    \
     .all_related = all_related_##method,                                                          \
     __VA_ARGS__},

static const rund_row rows[RUND_ROWS] = {RUND_METHODS(ENTRY) RUND_VARIANTS(ENTRY)};

const rund_distribution *rund_distribution_at(size_t index) {
    return index < RUND_ROWS ? &rows[index].about : NULL;
}

const rund_distribution *rund_variant(const rund_distribution *method, bool float32, bool inverse) {
    const rund_row *row = rund_row_of(method);
    if (inverse && row->inverse)
        row = &rows[row->inverse];
    if (float32 && row->float32)
        row = &rows[row->float32];
    return &row->about;
}

bool rund_all_valid(const rund_distribution *method, const rund_value *parameters, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!rund_is_valid(rund_row_of(method), parameters + 3 * i))
            return false;
    return true;
}

const void *const rund_jitted_layers[3] = {
    rund_normal_ziggurat.layers, rund_exponential_ziggurat.layers, rund_numpy_exponential_layers};

double (*const rund_log)(double) = log;
double (*const rund_pow)(double, double) = pow;

uint64_t rund_takes(const rund_distribution *method, uint64_t p, uint64_t q, uint64_t r) {
    return rund_is_valid(rund_row_of(method), PARAMETERS);
}

uint64_t rund_value_at(const rund_distribution *method, uint64_t word, uint64_t key, uint64_t p,
                       uint64_t q, uint64_t r) {
    return rund_row_of(method)->definition((rund_slot){word, key}, PARAMETERS).word;
}
