/* A shortcut for `categorical` with a row of weights for each value: a row to a lane. The running
   sums are the definition's own. */
#include "samplers/categorical.h"

enum { LONGEST_ROW = 64 };

/* The length of the rows, or 0 unless they are short, and of neighbouring doubles. */
KERNEL_INLINE size_t row_length(const rund_parameters *p) {
    rund_weights row = rund_weights_of(
        (rund_value[]){*p->columns[0].values, *p->columns[1].values, *p->columns[2].values});
    bool suits = p->columns[0].step && row.type == RUND_DOUBLES && row.stride == sizeof(double);
    return suits && row.count >= 2 && row.count <= LONGEST_ROW ? row.count : 0;
}

/* Sets the running sums of a vector of rows, and returns the rows that have no negative weight. */
KERNEL_INLINE mask sum_rows(const rund_value *addresses, size_t length, real_vector *sums) {
    real_vector sum = reals(0);
    mask sound = at_most(sum, sum);
    for (size_t j = 0; j < length; j += 2) {
        size_t at = rund_min(j, length - 2); /* an odd row's last pair overlaps the one before */
        vector first, second;
        look_up_pairs((const void *)(at * sizeof(double)), &addresses->word, &first, &second);
        sound &= at_most(reals(0), (real_vector)first) & at_most(reals(0), (real_vector)second);
        if (at == j)
            sums[at] = sum += (real_vector)first;
        sums[at + 1] = sum += (real_vector)second;
    }
    return sound;
}

KERNEL_FUNCTION bool shortcut_categorical(rund_batch *batch, const rund_parameters *p,
                                          rund_value *out) {
    size_t length = row_length(p);
    if (!length)
        return false;
    real_vector sums[LONGEST_ROW];
    marks unsure;
    EACH_VECTOR (i, batch->count) {
        mask usual = sum_rows(p->columns[0].values + i, length, sums);
        real_vector total = sums[length - 1];
        real_vector share = unit_of(*(const vector *)&batch->words[i]) * total;
        usual &= at_most(reals(RUND_TINY_TOTAL), total) & at_most(total, reals(DBL_MAX));
        vector passed = splat(0);
        for (size_t j = 0; j + 1 < length; j++)
            passed = add_one(at_most(sums[j], share), passed);
        put(out, i, (real_vector)passed);
        mark(&unsure, i, ~usual);
    }
    return redo(&unsure, rund_sample_categorical, batch, p, out);
}
