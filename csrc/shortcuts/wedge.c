#include "wedge.h"

#include "samplers/numpy_ziggurats.h"

typedef struct {
    bool under, over; /* the curve; neither if that is in doubt */
} side_of_curve;

/* For a point at `height`, in a layer that begins at `bottom`, where the curve is bottom
   exp(depth). For a depth up to 1 that exp lies between 1 + depth plus half of depth^2, and plus
   all of it. The margin is for the tables: a depth that is measured from a layer's width errs by
   less than 2^-30. */
RUND_INLINE side_of_curve judge(double height, double bottom, double depth) {
    double square = depth * depth, margin = 0x1p-28 * RUND_MARGINS;
    bool under = height < bottom * (1 - margin + depth + 0.5 * square);
    return (side_of_curve){under, height > bottom * (1 + margin + depth + square)};
}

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
    side_of_curve point = judge(height, bottom, (reach - x) * (normal ? (reach + x) / 2 : 1));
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

double rund_mend_numpy_exponential(uint64_t word, rund_side_stream *side) {
    rund_side_stream own = *side;
    size_t layer = rund_layer_of(RUND_NUMPY_EXPONENTIAL, word);
    double bottom = rund_numpy_exponential_heights[layer], x, next;
    double top = rund_numpy_exponential_heights[(layer - 1) % RUND_NUMPY_LAYERS];
    double height = bottom + (top - bottom) * rund_side_unit(&own);
    double reach = rund_numpy_exponential_layers[layer].width * 0x1p53;
    rund_numpy_try(RUND_NUMPY_EXPONENTIAL, word, &x);
    bool next_is_plain = rund_numpy_try(RUND_NUMPY_EXPONENTIAL, rund_side_next(&own), &next);
    side_of_curve point = judge(height, bottom, reach - x);
    if (!RUND_LIKELY((point.under | (point.over & next_is_plain)) & (layer != 0)))
        return rund_exponential_after_miss(word, rund_side_words, side);
    side->offset = own.offset - point.under * RUND_GOLDEN;
    return rund_either(point.under, x, next);
}
