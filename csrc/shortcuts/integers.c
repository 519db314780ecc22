/* For one range, the threshold is worked out once. */
#include "shortcut.h"

bool rund_integers_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!rund_are_scalars(p)) {
        for (size_t i = 0; i < batch->count; i++)
            out[i] = rund_define(rund_sample_integers, batch, p, i);
        return true;
    }
    rund_value bounds[] = {*p->columns[0].values, *p->columns[1].values, *p->columns[2].values};
    uint64_t span = rund_span(bounds), threshold = rund_rejection_threshold(span);
    if (span == UINT64_MAX && !bounds[0].word) {
        memcpy(out, batch->words, batch->count * sizeof *out);
        return true;
    }
    for (size_t i = 0, count = batch->count; i < count; i++)
        out[i].word = bounds[0].word + rund_bounded_by(rund_slot_at(batch, i), span, threshold);
    return true;
}
