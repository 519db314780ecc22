/* For rows of weights that were summed beforehand; see sources/weights.c. */
#include "samplers/categorical.h"

#include "shortcut.h"

bool rund_categoricals_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    rund_column addresses = p->columns[0];
    rund_weights row = rund_weights_of(
        (rund_value[]){*addresses.values, *p->columns[1].values, *p->columns[2].values});
    if (row.type != RUND_SUMMED)
        return false;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        if (addresses.step)
            row.data = (const char *)(uintptr_t)addresses.values[i].word;
        out[i] = rund_pick_summed(rund_unit(batch->words[i]), &row);
    }
    return true;
}
