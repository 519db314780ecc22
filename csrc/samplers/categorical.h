/* An index by weights: the header's method, on a row that is stored in any way. */
#ifndef RUND_SAMPLERS_CATEGORICAL_H
#define RUND_SAMPLERS_CATEGORICAL_H

#include <float.h>

#include "elements.h"

RUND_INLINE bool rund_weights_fit_by(rund_weight_reader *weight, const rund_weights *row) {
    double total = 0, least = 0;
    for (size_t i = 0; i < row->count; i++) {
        double next = weight(row, i);
        total += next;
        least = least < next ? least : next;
    }
    return least >= 0 && total > 0 && total <= DBL_MAX;
}

RUND_INLINE bool rund_weights_fit(const rund_value *p) {
    rund_weights row = rund_weights_of(p);
    return row.type == RUND_DOUBLES ? rund_weights_fit_by(rund_double_weight, &row)
                                    : rund_weights_fit_by(rund_weight, &row);
}

RUND_INLINE rund_value rund_categorical_from(double unit, const rund_value *p) {
    rund_weights row = rund_weights_of(p);
    return (rund_value){.word = row.type == RUND_DOUBLES
                                    ? rund_weighted(unit, rund_double_weight, &row, row.count)
                                    : rund_weighted(unit, rund_weight, &row, row.count)};
}

RUND_INLINE rund_value rund_sample_categorical(rund_slot slot, const rund_value *p) {
    return rund_categorical_from(rund_unit(slot.word), p);
}

#endif
