/* A block takes the kernel's fast path for every slot, and then redoes each miss from the
   start in scalar code. So a value is always what the single draw would give. */
#include "basic.h"

#include "wedge.h"

RUND_INLINE rund_value mend(bool normal, rund_slot slot) {
    const rund_ziggurat *table = normal ? &rund_normal_ziggurat : &rund_exponential_ziggurat;
    size_t layer = slot.word % RUND_LAYERS;
    rund_side_stream side = {slot, RUND_GOLDEN};
    double bottom = table->heights[layer], x, next;
    double height = bottom + (table->heights[layer + 1] - bottom) * rund_side_unit(&side);
    double reach = (rund_value){.word = table->layers[layer]}.real * 0x1p53;
    uint64_t later = rund_side_next(&side);
    rund_ziggurat_try(table, slot.word, &x);
    bool next_is_plain = rund_ziggurat_try(table, later, &next);
    rund_side_of_curve point =
        rund_judge_wedge(height, bottom, (reach - x) * (normal ? (reach + x) / 2 : 1));
    if (!RUND_LIKELY((point.under | (point.over & next_is_plain)) & (layer != 0)))
        return rund_real(normal ? rund_normal_in_full(slot) : rund_exponential_in_full(slot));
    if (normal) {
        x = rund_ziggurat_sign(slot.word, x);
        next = rund_ziggurat_sign(later, next);
    }
    return rund_real(rund_either(point.under, x, next));
}

rund_value rund_mend_normal(rund_slot slot, const rund_value *p) {
    (void)p;
    return mend(true, slot);
}

rund_value rund_mend_exponential(rund_slot slot, const rund_value *p) {
    (void)p;
    return mend(false, slot);
}

/* Rejects a product whose bottom word falls among the 2^64 mod (span + 1) that would make some
   results likelier. */
RUND_INLINE uint64_t bounded(rund_slot slot, uint64_t span, uint64_t threshold) {
    if (span == UINT64_MAX)
        return slot.word;
    rund_side_stream side = rund_side_open(slot);
    rund_u128 product;
    do
        product = rund_u128_product(rund_side_next(&side), span + 1);
    while (product.low < threshold);
    return product.high;
}

static uint64_t rejection_threshold(uint64_t span) {
    return span == UINT64_MAX ? 0 : ~span % (span + 1);
}

uint64_t rund_bounded(rund_slot slot, uint64_t span) {
    return bounded(slot, span, rejection_threshold(span));
}

bool rund_integers_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!rund_are_scalars(p)) {
        for (size_t i = 0; i < batch->count; i++)
            out[i] = rund_define(rund_sample_integers, batch, p, i);
        return true;
    }
    rund_value bounds[] = {*p->columns[0].values, *p->columns[1].values, *p->columns[2].values};
    uint64_t span = rund_span(bounds), threshold = rejection_threshold(span);
    if (span == UINT64_MAX && !bounds[0].word) {
        memcpy(out, batch->words, batch->count * sizeof *out);
        return true;
    }
    for (size_t i = 0, count = batch->count; i < count; i++)
        out[i].word = bounds[0].word + bounded(rund_slot_at(batch, i), span, threshold);
    return true;
}

/* Lists the elements that a kernel did not accept, mostly without branches: where they fall
   cannot be predicted. */
static size_t list_misses(const rund_accepted *accepted, size_t count, uint16_t *misses) {
    uint64_t all = UINT64_MAX;
    for (size_t row = 0; row < RUND_BLOCK / 64; row++)
        all &= accepted->bits[row];
    size_t found = 0;
    for (size_t row = 0; all != UINT64_MAX && row * 64 < count; row++) {
        uint64_t bits = ~accepted->bits[row];
        do {
            misses[found] =
                (uint16_t)(row * 64 + (size_t)rund_lowest_bit(bits | UINT64_C(1) << 63));
            found += bits != 0;
        } while (bits &= bits - 1);
    }
    return found;
}

void rund_run_lanes(rund_basic basic, const rund_kernel *kernel, rund_lanes *lanes, uint64_t b,
                    const rund_value *p, size_t count, rund_value *out) {
    if (basic == RUND_UNITS) {
        kernel->units(lanes, count, out);
        return;
    }
    if (basic == RUND_SHORT_UNITS) {
        kernel->words(lanes, count, out);
        kernel->short_units(out, count);
        return;
    }
    uint64_t key = lanes->x[0];
    rund_accepted accepted;
    memset(&accepted, 0xff, sizeof accepted);
    if (basic == RUND_NORMALS)
        kernel->normals(lanes, count, out, &accepted);
    else if (basic == RUND_EXPONENTIALS)
        kernel->exponentials(lanes, count, out, &accepted);
    else
        kernel->integers(lanes, count, p[0].word, (uint32_t)rund_span(p) + 1, out, &accepted);

    uint16_t misses[RUND_BLOCK + 1];
    for (size_t found = list_misses(&accepted, count, misses); found--;) {
        size_t i = misses[found];
        rund_slot slot = {out[i].word, rund_key_after(key, b, i)};
        if (basic == RUND_INTEGERS)
            out[i] = rund_sample_integers(slot, p);
        else if (kernel->shortcuts)
            out[i] = basic == RUND_NORMALS ? mend(true, slot) : mend(false, slot);
        else
            out[i].real =
                (basic == RUND_NORMALS ? rund_normal_in_full : rund_exponential_in_full)(slot);
    }
}

void rund_draw_normals(rund_u128 *state, rund_u128 b, size_t count, rund_value *out) {
    rund_lanes lanes;
    rund_u128 next = *state;
    const rund_kernel *kernel =
        rund_open_lanes_at(&lanes, next, (rund_affine){{RUND128_A, 0}, b}, count);
    size_t done = kernel ? count - count % RUND_MAX_LANES : 0;
    if (kernel) {
        rund_run_lanes(RUND_NORMALS, kernel, &lanes, b.low, NULL, done, out);
        next = (rund_u128){lanes.x[0], lanes.y[0]};
    }
    for (; done < count; done++, next = rund128_step(next, b))
        out[done].real = rund_normal((rund_slot){rund128_output(next), next.low});
    *state = next;
}

void rund_rescale(rund_basic basic, const rund_parameters *p, size_t count, rund_value *values) {
    /* Without a loc it is -0.0, the one number whose addition changes nothing. */
    static const rund_value no_loc = {.real = -0.0};
    bool has_loc = basic != RUND_EXPONENTIALS;
    rund_column locs = has_loc ? p->columns[0] : (rund_column){&no_loc, 0};
    rund_column lasts = p->columns[has_loc];
    for (size_t i = 0; i < count; i++) {
        double loc = rund_column_at(locs, i).real, last = rund_column_at(lasts, i).real;
        double scale = basic == RUND_UNITS ? last - loc : last;
        if (rund_are_scalars(p) && scale < 0x1p1000) { /* no product can overflow */
            rund_kernel_for(count)->rescale(values, count, loc, scale);
            return;
        }
        values[i].real = rund_place(loc, scale, values[i].real);
    }
}
