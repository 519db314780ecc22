/* For one row of weights, the running sums are made once. They are the definition's own. */
#include "samplers/elements.h"
#include "shortcut.h"

bool rund_categoricals_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!rund_are_scalars(p))
        return false;
    if (!p->memo->ready) {
        rund_weights row = rund_weights_of(
            (rund_value[]){*p->columns[0].values, *p->columns[1].values, *p->columns[2].values});
        if (!rund_guide_open(&p->memo->guide, row.count, p->memo->total))
            return false;
        double sum = 0;
        for (size_t i = 0; i < row.count; i++)
            p->memo->guide.sums[i] = sum += rund_weight(&row, i);
        rund_guide_prepare(&p->memo->guide);
        p->memo->ready = true;
    }
    const rund_guide guide = p->memo->guide;
    for (size_t i = 0, count = batch->count; i < count; i++)
        out[i].word = rund_guide_find(&guide, rund_unit(batch->words[i]));
    return true;
}
