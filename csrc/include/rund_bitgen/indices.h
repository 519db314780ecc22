/* Whole numbers: evenly from a range, or by weights. */
#ifndef RUND_INDICES_H
#define RUND_INDICES_H

#include <math.h>

#include "side_stream.h"
#include "u128.h"

/* Lemire's method (2019) takes the top word of word * (span + 1). It rejects a product whose bottom
   word falls among the 2^64 mod (span + 1) that would make some results likelier. */
static inline uint64_t rund_rejection_threshold(uint64_t span) {
    return span == UINT64_MAX ? 0 : ~span % (span + 1);
}

RUND_INLINE uint64_t rund_bounded_by(rund_slot slot, uint64_t span, uint64_t threshold) {
    if (span == UINT64_MAX)
        return slot.word;
    rund_side_stream side = rund_side_open(slot);
    rund_u128 product;
    do
        product = rund_u128_product(rund_side_next(&side), span + 1);
    while (product.low < threshold);
    return product.high;
}

RUND_NOINLINE RUND_PURE static uint64_t rund_bounded_in_full(rund_slot slot, uint64_t span) {
    return rund_bounded_by(slot, span, rund_rejection_threshold(span));
}

/* A number from 0 to span. The threshold is at most span, and so is seldom needed. */
RUND_INLINE uint64_t rund_bounded(rund_slot slot, uint64_t span) {
    rund_u128 product = rund_u128_product(slot.word, span + 1);
    return RUND_LIKELY(product.low > span) ? product.high : rund_bounded_in_full(slot, span);
}

/* Reads weight i of a row, however that is stored. */
typedef double rund_weight_reader(const void *row, size_t i);

static inline double rund_plain_weight(const void *row, size_t i) {
    return ((const double *)row)[i];
}

/* u total, kept below the total, to which it can round where that is subnormal. */
RUND_INLINE double rund_share_of(double total, double u) {
    double share = rund_rounded(u * total);
    return RUND_LIKELY(share < total) ? share : nextafter(total, 0);
}

/* The first i at which the running sum of the weights is above u times their total. */
RUND_INLINE size_t rund_weighted(double u, rund_weight_reader *weight, const void *row,
                                 size_t count) {
    double total = 0, sum = 0;
    for (size_t i = 0; i < count; i++)
        total = rund_rounded(total + weight(row, i));
    double share = rund_share_of(total, u);
    size_t passed = 0;
    /* A short row is read to its end, since leaving it early would be mispredicted. */
    for (size_t i = 0; i + 1 < count && (count <= 32 || passed == i); i++) {
        sum = rund_rounded(sum + weight(row, i));
        passed += sum <= share;
    }
    return passed;
}

#endif
