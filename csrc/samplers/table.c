/* The rules that the table names, and the code that each of its rows becomes. */
#include "table.h"

#include <float.h>
#include <math.h>

#include "definitions.h"
#include "engine/branch.h"
#include "transforms.h"

/* Each rule is exactly NumPy's, which lets NaN through in places. Non-negative doubles are in
   the order of their bits. */
#define LARGEST_RATE 9.223372006484771e18 /* ten standard deviations below 2^63 */
#define REALS(least, most) .type = 'd', .low = {.real = least}, .high = {.real = most}
#define LEAST 0x1p-1074

static const rund_rule real = {'d', .high = {.word = UINT64_MAX}},
                       non_negative = {REALS(0, INFINITY), .nan = true, .text = ">= 0"},
                       positive = {REALS(LEAST, INFINITY), .nan = true, .text = "> 0"},
                       positive_number = {REALS(LEAST, INFINITY), .text = "> 0"},
                       above_1 = {REALS(1 + DBL_EPSILON, INFINITY), .text = "> 1"},
                       probability = {REALS(0, 1), .negative_zero = true, .text = "in [0, 1]"},
                       probability_above_0 = {REALS(LEAST, 1), .text = "in (0, 1]"},
                       probability_below_1 = {REALS(0, 1 - DBL_EPSILON / 2), .negative_zero = true,
                                              .text = "in [0, 1)"},
                       rate = {REALS(0, LARGEST_RATE), .negative_zero = true,
                               .text = "in [0, 9.2e18]"},
                       count = {'q', .high = {.integer = INT64_MAX}, .text = ">= 0"},
                       population = {'q', .high = {.integer = 999999999}, .text = "in [0, 10**9)"},
                       bound = {'b', .high = {.word = UINT64_MAX}};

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
    if (row->basic != RUND_UNITS || rund_is_wide(engine))
        return row->definition(rund_draw_slot(engine), p);
    /* A small engine's double is the paper's R, and not the top of its word. */
    double unit = rund_next_double(engine);
    return rund_real(rund_arity(row) ? rund_between(p, unit) : unit);
}

/* Jitted code calls `draw` or `draw_branch` for every value, so each row gets copies with its own
   rules and definition inline. All that is rare is a last call, for which no register is saved. */

#define PARAMETERS ((const rund_value[]){{p}, {q}, {r}})

RUND_NOINLINE static double draw_small(rund_engine *engine, const rund_row *row, double p, double q,
                                       double r) {
    return rund_draw_valid(row, engine, PARAMETERS).real;
}

RUND_NOINLINE static double define_apart(rund_slot slot, const rund_row *row, double p, double q,
                                         double r) {
    return row->definition(slot, PARAMETERS).real;
}

RUND_INLINE double define_one(rund_slot slot, const rund_row *row, double p, double q, double r) {
    const rund_ziggurat *ziggurat = row->basic == RUND_NORMALS        ? &rund_normal_ziggurat
                                    : row->basic == RUND_EXPONENTIALS ? &rund_exponential_ziggurat
                                                                      : NULL;
    if (ziggurat && !RUND_LIKELY(rund_ziggurat_try(ziggurat, slot.word, &(double){0})))
        return define_apart(slot, row, p, q, r);
    return row->definition(slot, PARAMETERS).real;
}

RUND_INLINE double draw(const rund_row *row, rund_engine *engine, rund_status *status, double p,
                        double q, double r) {
    if (!RUND_LIKELY(rund_is_valid(row, PARAMETERS)))
        return *status = RUND_BAD_PARAMETER;
    if (!RUND_LIKELY(rund_is_wide(engine)))
        return draw_small(engine, row, p, q, r);
    return define_one(rund_draw_slot(engine), row, p, q, r);
}

RUND_INLINE double draw_branch(const rund_row *row, uint64_t *branch, rund_status *status, double p,
                               double q, double r) {
    if (!RUND_LIKELY(rund_is_valid(row, PARAMETERS)))
        return *status = RUND_BAD_PARAMETER;
    rund_slot slot;
    if (!RUND_LIKELY(rund_branch_try(branch, &slot)))
        return *status = RUND_BAD_POSITION;
    return define_one(slot, row, p, q, r);
}

static const rund_row rows[RUND_ROWS];

#define FUNCTIONS(method, ...)                                                                     \
    static double draw_##method(rund_engine *engine, rund_status *status, double p, double q,      \
                                double r) {                                                        \
        return draw(&rows[RUND_ROW_##method], engine, status, p, q, r);                            \
    }                                                                                              \
    static double draw_branch_##method(uint64_t *branch, rund_status *status, double p, double q,  \
                                       double r) {                                                 \
        return draw_branch(&rows[RUND_ROW_##method], branch, status, p, q, r);                     \
    }                                                                                              \
    static void define_##method(const rund_batch *batch, const rund_parameters *p,                 \
                                rund_value *out) {                                                 \
        define(&rows[RUND_ROW_##method], batch, p, out);                                           \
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

RUND_METHODS(FUNCTIONS)
RUND_VARIANTS(FUNCTIONS)

#define TAKES(...) .about.rules = {__VA_ARGS__}
#define OPTIONS(flags) .about.options = flags
#define PROVIDED(check, text) .related = check, .about.relation = text
#define ENTRY(method, type, ...)                                                                   \
    {.about.name = #method,                                                                        \
     .about.draw = draw_##method,                                                                  \
     .about.draw_branch = draw_branch_##method,                                                    \
     .about.result = type,                                                                         \
     .number = RUND_ROW_##method,                                                                  \
     .definition = rund_sample_##method,                                                           \
     .define = define_##method,                                                                    \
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
