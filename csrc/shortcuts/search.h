/* Inverts a discrete law by a table of its cumulative sums, with a guide (Chen and Asau, 1974). */
#ifndef RUND_SEARCH_H
#define RUND_SEARCH_H

#include "shortcut.h"

enum {
    RUND_FEWEST_TO_SEARCH = 48, /* values that repay the table */
    RUND_UNSURE = -1,
    RUND_CELL_BITS = 10,
    RUND_CELLS = 1 << RUND_CELL_BITS,
    RUND_SHARED_CELL = 128, /* a flag: more than one count has uniforms in it */
};

/* A uniform this near to a sum is left to the definition, as is one past the last sum. */
#define RUND_SEARCH_MARGIN (0x1p-45 * RUND_MARGINS)

/* Completes a memo whose first reals are the sums. There are fewer than RUND_SHARED_CELL. */
static inline void rund_search_prepare(rund_memo *memo, size_t sums) {
    size_t cell = 0;
    for (size_t x = 0; x < sums; x++) {
        size_t low = (size_t)(memo->reals[x] * RUND_CELLS - RUND_SEARCH_MARGIN * RUND_CELLS);
        size_t high = (size_t)((memo->reals[x] + RUND_SEARCH_MARGIN) * RUND_CELLS);
        for (; cell < low && cell < RUND_CELLS; cell++)
            memo->bytes[cell] = (uint8_t)x;
        for (; cell <= high && cell < RUND_CELLS; cell++)
            memo->bytes[cell] = (uint8_t)(x | RUND_SHARED_CELL);
    }
    memset(memo->bytes + cell, (int)(sums | RUND_SHARED_CELL), RUND_CELLS - cell);
    memo->reals[sums] = 2;
    memo->ready = true;
}

RUND_NOINLINE static int64_t rund_search_from(const rund_memo *memo, size_t x, double u) {
    while (u > memo->reals[x] + RUND_SEARCH_MARGIN)
        x++;
    bool sure = u < memo->reals[x] - RUND_SEARCH_MARGIN && memo->reals[x] < 2;
    return sure ? (int64_t)x : RUND_UNSURE;
}

/* How many sums lie below the word's uniform. */
RUND_INLINE int64_t rund_search(const rund_memo *memo, uint64_t word) {
    size_t x = memo->bytes[word >> (64 - RUND_CELL_BITS)];
    return RUND_LIKELY(x < RUND_SHARED_CELL)
               ? (int64_t)x
               : rund_search_from(memo, x - RUND_SHARED_CELL, rund_unit(word));
}

#endif
