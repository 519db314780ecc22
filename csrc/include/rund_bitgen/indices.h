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

static inline double rund_array_weight(const void *row, size_t i) {
    return ((const double *)row)[i];
}

/* Below this total, a share of it could be subnormal, and would be rounded coarsely. So the sums
   are first multiplied by this scale, which is exact. */
#define RUND_TINY_TOTAL 0x1p-960
#define RUND_TINY_SCALE 0x1p200

/* u total, kept below the total, which it can reach when rounding is upwards. */
RUND_INLINE double rund_share_of(double total, double u) {
    double share = rund_rounded(u * total);
    return RUND_LIKELY(share < total) ? share : nextafter(total, 0);
}

RUND_INLINE size_t rund_sums_up_to(double share, double scale, rund_weight_reader *weight,
                                   const void *row, size_t count) {
    double sum = 0;
    size_t passed = 0;
    /* A short row is read to its end, since leaving it early would be mispredicted. */
    for (size_t i = 0; i + 1 < count && (count <= 32 || passed == i); i++) {
        sum = rund_rounded(sum + weight(row, i));
        passed += sum * scale <= share;
    }
    return passed;
}

/* The first i at which the running sum of the weights is above u times their total. */
RUND_INLINE size_t rund_weighted(double u, double total, rund_weight_reader *weight,
                                 const void *row, size_t count) {
    if (RUND_LIKELY(total >= RUND_TINY_TOTAL))
        return rund_sums_up_to(rund_share_of(total, u), 1, weight, row, count);
    double share = rund_share_of(rund_rounded(total * RUND_TINY_SCALE), u);
    return rund_sums_up_to(share, RUND_TINY_SCALE, weight, row, count);
}

#endif
