/* For one n and one p: the set-up is made once, and small means are searched in a table. */
#include "samplers/binomial.h"

#include "search.h"

/* The sums and the definition's differences are each rounded at most 90 times, by at most 2^-54,
   so they part by less than 2^-46. */
static void tabulate(const rund_inversion *t, rund_memo *memo) {
    double probability = t->first, sum = 0;
    for (int64_t x = 0; x <= t->bound; probability = rund_next_probability(t, ++x, probability))
        memo->reals[x] = sum += probability;
    rund_search_prepare(memo, (size_t)t->bound + 1);
}

RUND_NOINLINE static int64_t invert_at(rund_slot slot, const rund_inversion *t) {
    rund_side_stream side = rund_side_open(slot);
    return rund_invert(rund_side_words, &side, t);
}

static void by_table(const rund_inversion *t, bool failures, const rund_batch *batch,
                     rund_memo *memo, rund_value *out) {
    int64_t origin = failures ? t->n : 0, step = failures ? -1 : 1;
    if (!memo->ready)
        tabulate(t, memo);
    int shift = memo->cell_shift;
    RUND_UNROLL
    for (size_t i = 0, count = batch->count; i < count; i++) {
        int64_t x = rund_search(memo, shift, batch->words[i]);
        if (!RUND_LIKELY(x != RUND_UNSURE))
            x = invert_at(rund_slot_at(batch, i), t);
        out[i].integer = origin + step * x;
    }
}

bool rund_binomials_in_a_batch(rund_batch *batch, const rund_parameters *p, rund_value *out) {
    if (!rund_are_scalars(p))
        return false;
    int64_t n = p->columns[0].values->integer;
    double chance = p->columns[1].values->real, r = rund_lesser_chance(chance);
    size_t count = batch->count;
    if (rund_takes_btpe(n, r)) {
        rund_btpe setup = rund_btpe_for(n, r);
        for (size_t i = 0; i < count; i++) {
            rund_side_stream side = rund_side_open(rund_slot_at(batch, i));
            out[i].integer = rund_by_btpe(rund_side_words, &side, &setup);
        }
    } else {
        rund_inversion setup = rund_inversion_for(n, r);
        if (p->memo->total >= RUND_FEWEST_TO_SEARCH) {
            by_table(&setup, r != chance, batch, p->memo, out);
            return true;
        }
        for (size_t i = 0; i < count; i++)
            out[i].integer = invert_at(rund_slot_at(batch, i), &setup);
    }
    for (size_t i = 0; r != chance && i < count; i++)
        out[i].integer = n - out[i].integer;
    return true;
}
