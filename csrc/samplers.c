/* Our own samplers: uniform, normal, exponential and bounded integers.

   A block takes the kernel's fast path for every slot, and then redoes each miss from the
   start in scalar code. So a value is always what the single draw would give. */
#include "reader.h"
#include "sampler.h"

/* Lemire's method (2019): the top word of word * range, unless the bottom word falls among the
   2^64 mod range that would make some results likelier. The range is span + 1. */
RUND_INLINE uint64_t bounded(rund_slot slot, uint64_t span, uint64_t threshold) {
    if (span == UINT64_MAX)
        return slot.word;
    rund_u128 product = rund_u128_product(slot.word, span + 1);
    if (product.low < threshold) {
        rund_side_stream side = rund_side_open(slot);
        do
            product = rund_u128_product(rund_side_next(&side), span + 1);
        while (product.low < threshold);
    }
    return product.high;
}

static uint64_t rejection_threshold(uint64_t span) {
    return span == UINT64_MAX ? 0 : ~span % (span + 1);
}

/* The threshold is at most span, so the division is mostly not needed. */
RUND_INLINE uint64_t offset(rund_slot slot, uint64_t span) {
    return bounded(slot, span, slot.word * (span + 1) > span ? 0 : rejection_threshold(span));
}

double rund_draw_random(rund_engine *engine) {
    return rund_is_wide(engine) ? rund128_next_double(engine) : rund_next_double(engine);
}

double rund_draw_uniform(rund_engine *engine, double low, double range) {
    return low + range * rund_draw_random(engine);
}

double rund_draw_standard_normal(rund_engine *engine) {
    return rund_normal(rund_draw_slot(engine));
}

double rund_draw_normal(rund_engine *engine, double loc, double scale) {
    return loc + scale * rund_draw_standard_normal(engine);
}

double rund_draw_standard_exponential(rund_engine *engine) {
    return rund_exponential(rund_draw_slot(engine));
}

double rund_draw_exponential(rund_engine *engine, double scale) {
    return scale * rund_draw_standard_exponential(engine);
}

uint64_t rund_draw_offset(rund_engine *engine, uint64_t span) {
    return offset(rund_draw_slot(engine), span);
}

enum kind { UNIFORM, SHORT_UNIFORM, NORMAL, EXPONENTIAL, INTEGER };

/* Element i of a block, before any loc and scale. A UNIFORM never comes here. */
RUND_INLINE rund_value from_slot(enum kind kind, rund_slot slot, const rund_parameters *parameters,
                                 size_t i) {
    switch (kind) {
    case NORMAL:
        return (rund_value){.real = rund_normal(slot)};
    case EXPONENTIAL:
        return (rund_value){.real = rund_exponential(slot)};
    case INTEGER:
        return (rund_value){.word = rund_parameter(parameters, 0, i).word +
                                    offset(slot, rund_parameter(parameters, 1, i).word)};
    default:
        return (rund_value){.real = (double)(slot.word >> 40) * 0x1p-24};
    }
}

static void by_slot(enum kind kind, rund_engine *engine, const rund_parameters *parameters,
                    size_t count, rund_value *out) {
    for (size_t i = 0; i < count; i++) {
        if (kind == UNIFORM)
            out[i].real = rund_draw_random(engine);
        else
            out[i] = from_slot(kind, rund_draw_slot(engine), parameters, i);
    }
}

/* Redoes the elements that a kernel did not accept. `key` is that of the block's first slot. */
static void mend(enum kind kind, const rund_accepted *accepted, const rund_engine *engine,
                 uint64_t key, const rund_parameters *parameters, size_t count, rund_value *out) {
    uint64_t all = UINT64_MAX;
    for (size_t row = 0; row < RUND_BLOCK / 64; row++)
        all &= accepted->bits[row];
    if (all == UINT64_MAX)
        return;

    /* List the misses first, mostly without branches: where they fall cannot be predicted. */
    uint16_t misses[RUND_BLOCK + 1];
    size_t found = 0;
    for (size_t row = 0; row * 64 < count; row++) {
        uint64_t bits = ~accepted->bits[row];
        do {
            misses[found] =
                (uint16_t)(row * 64 + (size_t)rund_lowest_bit(bits | UINT64_C(1) << 63));
            found += bits != 0;
        } while (bits &= bits - 1);
    }
    while (found--) {
        size_t i = misses[found];
        out[i] = from_slot(kind, (rund_slot){out[i].word, rund_key_after(engine, key, i)},
                           parameters, i);
    }
}

/* For a whole number of lanes. The engine only tells the increment. */
static void by_kernel(enum kind kind, const rund_kernel *kernel, rund_lanes *lanes,
                      const rund_engine *engine, const rund_parameters *parameters, size_t count,
                      rund_value *out) {
    uint64_t key = lanes->x[0];
    rund_accepted accepted;
    memset(&accepted, 0xff, sizeof accepted);
    switch (kind) {
    case UNIFORM:
        kernel->units(lanes, count, out);
        return;
    case SHORT_UNIFORM:
        kernel->words(lanes, count, out);
        kernel->short_units(out, count);
        return;
    case NORMAL:
        kernel->normals(lanes, count, out, &accepted);
        break;
    case EXPONENTIAL:
        kernel->exponentials(lanes, count, out, &accepted);
        break;
    case INTEGER: {
        uint64_t low = parameters->values[0]->word, span = parameters->values[1]->word;
        bool fixed = !parameters->steps[0] && !parameters->steps[1];
        if (fixed && span < UINT32_MAX) {
            kernel->integers(lanes, count, low, (uint32_t)span + 1, out, &accepted);
            break;
        }
        kernel->words(lanes, count, out);
        uint64_t threshold = rejection_threshold(span);
        for (size_t i = 0; i < count; i++) {
            rund_slot slot = {out[i].word, rund_key_after(engine, key, i)};
            out[i].word = fixed ? low + bounded(slot, span, threshold)
                                : from_slot(kind, slot, parameters, i).word;
        }
        return;
    }
    }
    mend(kind, &accepted, engine, key, parameters, count, out);
}

/* loc + scale * value, where the scale is the last parameter. Without a loc it is -0.0, the one
   number whose addition changes nothing. */
static void rescale(const rund_kernel *kernel, const rund_parameters *parameters, bool has_loc,
                    size_t count, rund_value *values) {
    static const rund_value no_loc = {.real = -0.0};
    const rund_value *loc = has_loc ? parameters->values[0] : &no_loc,
                     *scale = parameters->values[has_loc];
    size_t loc_step = has_loc ? parameters->steps[0] : 0, scale_step = parameters->steps[has_loc];
    if (loc_step || scale_step)
        for (size_t i = 0; i < count; i++)
            values[i].real = loc[i * loc_step].real + scale[i * scale_step].real * values[i].real;
    else
        kernel->rescale(values, count, loc->real, scale->real);
}

static void fill(const rund_sampler *sampler, rund_engine *engine, rund_parameters *parameters,
                 size_t total, size_t size, void *out) {
    enum kind kind = (enum kind)sampler->kind;
    size_t parameter_count = rund_parameter_count(sampler);
    /* Whole vectors are stored fastest from the start of a cache line. */
    size_t head = size == sizeof(rund_value) && total > RUND_BLOCK
                      ? (64 - (uintptr_t)out % 64) % 64 / size
                      : 0;
    rund_lanes lanes;
    const rund_kernel *kernel = NULL;
    for (size_t at = 0, count; at < total; at += count) {
        _Alignas(64) rund_value buffer[RUND_BLOCK];
        void *target = (char *)out + at * size;
        rund_value *values = size == sizeof *buffer ? target : buffer;
        if (at == head)
            kernel = rund_open_lanes(&lanes, engine, total - at);
        count = at < head ? head : total - at < RUND_BLOCK ? total - at : RUND_BLOCK;
        if (kernel && count >= RUND_MAX_LANES) {
            count -= count % RUND_MAX_LANES;
            by_kernel(kind, kernel, &lanes, engine, parameters, count, values);
            rund128_set(engine, (rund_u128){lanes.x[0], lanes.y[0]});
        } else {
            by_slot(kind, engine, parameters, count, values);
        }
        const rund_kernel *loops = kernel ? kernel : &rund_scalar_kernel;
        if (parameter_count && kind != INTEGER)
            rescale(loops, parameters, parameter_count == 2, count, values);
        if (values == buffer)
            loops->narrow(values, count, kind != INTEGER, size, target);
        rund_skip_parameters(sampler, parameters, count);
    }
}

static const rund_sampler samplers[] = {
    {"random", "d", fill, UNIFORM, NULL},
    {"random_float32", "d", fill, SHORT_UNIFORM, NULL},
    {"uniform", "ddd", fill, UNIFORM, NULL},
    {"standard_normal", "d", fill, NORMAL, NULL},
    {"normal", "ddd", fill, NORMAL, NULL},
    {"standard_exponential", "d", fill, EXPONENTIAL, NULL},
    {"exponential", "dd", fill, EXPONENTIAL, NULL},
    {"integers", "QQQ", fill, INTEGER, NULL},
    {NULL, NULL, NULL, 0, NULL},
};

const rund_sampler *rund_own_sampler(const char *name) { return rund_find_sampler(samplers, name); }
