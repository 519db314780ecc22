/* An index by weights: the header's method, on a row that is stored in any way.

   The weights are checked as they are summed, and the value is -1 if they are not valid. */
#ifndef RUND_SAMPLERS_CATEGORICAL_H
#define RUND_SAMPLERS_CATEGORICAL_H

#include "guide.h"

RUND_INLINE rund_value rund_pick(double unit, rund_weight_reader *weight, const rund_weights *row) {
    double total = 0, least = 0;
    for (size_t i = 0; i < row->count; i++) {
        double next = weight(row, i);
        total += next;
        least = least < next ? least : next;
    }
    if (!RUND_LIKELY(rund_are_weights(least, total)))
        return rund_count(-1);
    return (rund_value){.word = rund_weighted(unit, total, weight, row, row->count)};
}

/* The same value, for a row that was summed beforehand. */
RUND_INLINE rund_value rund_pick_summed(double unit, const rund_weights *row) {
    rund_guide guide = rund_guide_in((void *)row->data, row->count, (size_t)row->stride);
    return (rund_value){.word = rund_guide_find(&guide, unit)};
}

RUND_INLINE rund_value rund_categorical_from(double unit, const rund_value *p) {
    rund_weights row = rund_weights_of(p);
    return row.type == RUND_DOUBLES  ? rund_pick(unit, rund_double_weight, &row)
           : row.type == RUND_SUMMED ? rund_pick_summed(unit, &row)
                                     : rund_pick(unit, rund_weight, &row);
}

RUND_INLINE rund_value rund_sample_categorical(rund_slot slot, const rund_value *p) {
    return rund_categorical_from(rund_unit(slot.word), p);
}

#endif
