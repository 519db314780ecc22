/* For geometric and zipf, with one parameter for all. */
#include "samplers/counts.h"

#include "search.h"

/* The tables hold the definition's own sums, so they need no margin. A word that it passes over
   lies beyond the last sum. */

/* For too few values to repay a guide: count the first sums that lie below each uniform. */
static void by_first_sums(const rund_batch *batch, const rund_value *chance, rund_value *out) {
    enum { SUMS = 6 };
    double sums[SUMS], term = chance->real, sum = term;
    for (int j = 0; j < SUMS; j++, sum += term *= 1 - chance->real)
        sums[j] = sum;
    for (size_t i = 0; i < batch->count; i++) {
        double u = rund_unit(batch->words[i]);
        int64_t failures = 0;
        for (int j = 0; j < SUMS; j++)
            failures += u > sums[j];
        out[i] = failures < SUMS && batch->words[i] < RUND_UNSEARCHED_WORD
                     ? rund_count(failures + 1)
                     : rund_sample_geometric(rund_slot_at(batch, i), chance);
    }
}

static void by_guide(const rund_batch *batch, const rund_value *chance, rund_memo *memo,
                     rund_value *out) {
    if (!memo->ready) {
        size_t sums = 0;
        for (double term = chance->real, sum = term; sum < 1 - 0x1p-20;
             sum += term *= 1 - chance->real)
            memo->reals[sums++] = sum;
        rund_search_prepare(memo, sums);
    }
    int shift = memo->cell_shift;
    RUND_UNROLL
    for (size_t i = 0, count = batch->count; i < count; i++) {
        int64_t failures = rund_search(memo, shift, batch->words[i]);
        out[i] = RUND_LIKELY(failures != RUND_UNSURE)
                     ? rund_count(failures + 1)
                     : rund_sample_geometric(rund_slot_at(batch, i), chance);
    }
}

bool rund_geometrics_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    const rund_value *chance = p->columns[0].values;
    if (!rund_are_scalars(p))
        return false;
    if (chance->real < RUND_SEARCHED_CHANCE) {
        double log_failure = log1p(-chance->real);
        for (size_t i = 0; i < batch->count; i++) {
            rund_side_stream side = rund_open_geometric(rund_slot_at(batch, i));
            out[i] = rund_geometric_by_inversion(&side, log_failure);
        }
    } else if (p->memo->total < RUND_BATCH) {
        by_first_sums(batch, chance, out);
    } else {
        by_guide(batch, chance, p->memo, out);
    }
    return true;
}

bool rund_zipfs_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!rund_are_scalars(p))
        return false;
    rund_zipf setup = rund_zipf_for(p->columns[0].values->real);
    for (size_t i = 0; i < batch->count; i++)
        out[i].integer = rund_next_zipf(rund_slot_at(batch, i), &setup);
    return true;
}
