/* The code that each row of the table becomes, for Python and for jitted code. */
#include "engine/branch.h"
#include "rules.h"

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
    if (!RUND_LIKELY(rund_is_128(engine)))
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

#define ENTRY(method, type, ...)                                                                   \
    {.about.name = #method,                                                                        \
     .about.draw = draw_##method,                                                                  \
     .about.draw_branch = draw_branch_##method,                                                    \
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

const rund_distribution *rund_variant(const rund_distribution *distribution, bool float32,
                                      bool inverse) {
    const rund_row *row = rund_row_of(distribution);
    if (inverse && row->inverse)
        row = &rows[row->inverse];
    if (float32 && row->float32)
        row = &rows[row->float32];
    return &row->about;
}

bool rund_all_valid(const rund_distribution *distribution, const rund_value *parameters,
                    size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!rund_is_valid(rund_row_of(distribution), parameters + 3 * i))
            return false;
    return true;
}

const void *const rund_jitted_layers[3] = {
    rund_normal_ziggurat.layers, rund_exponential_ziggurat.layers, rund_numpy_exponential_layers};

double (*const rund_log)(double) = log;
double (*const rund_pow)(double, double) = pow;

uint64_t rund_takes(const rund_distribution *distribution, uint64_t p, uint64_t q, uint64_t r) {
    return rund_is_valid(rund_row_of(distribution), PARAMETERS);
}

uint64_t rund_value_at(const rund_distribution *distribution, uint64_t word, uint64_t key,
                       uint64_t p, uint64_t q, uint64_t r) {
    return rund_row_of(distribution)->definition((rund_slot){word, key}, PARAMETERS).word;
}
