/* Inverts a discrete law by a table of its cumulative sums, with a guide (Chen and Asau, 1974). The
   top bits of a word name a cell of [0, 1), and most cells lie wholly between two sums. */
#ifndef RUND_SEARCH_H
#define RUND_SEARCH_H

#include "shortcut.h"

enum {
    RUND_FEWEST_TO_SEARCH = 48, /* values that repay the table */
    RUND_UNSURE = -1,
    RUND_SHARED_CELL = 1 << 15, /* a flag: more than one count has uniforms in it */
};

/* A uniform this near to a sum is left to the definition, as is one past the last sum. */
#define RUND_SEARCH_MARGIN (0x1p-38 * RUND_MARGINS)

/* Completes a memo whose first reals are the sums. There are fewer than RUND_MEMO_REALS. */
static inline void rund_search_prepare(rund_memo *memo, size_t sums) {
    int bits = memo->total < RUND_MEMO_CELLS ? 9 : RUND_MEMO_CELL_BITS;
    size_t cell = 0, cells = (size_t)1 << bits;
    for (size_t x = 0; x < sums; x++) {
        size_t low = (size_t)(int64_t)((memo->reals[x] - RUND_SEARCH_MARGIN) * (double)cells);
        size_t high = (size_t)(int64_t)((memo->reals[x] + RUND_SEARCH_MARGIN) * (double)cells);
        for (low = rund_min(low, cells); cell < low; cell++)
            memo->cells[cell] = (uint16_t)x;
        for (; cell <= high && cell < cells; cell++)
            memo->cells[cell] = (uint16_t)(x | RUND_SHARED_CELL);
    }
    for (; cell < cells; cell++)
        memo->cells[cell] = (uint16_t)(sums | RUND_SHARED_CELL);
    memo->reals[sums] = 2;
    memo->cell_shift = 64 - bits;
    memo->ready = true;
}

RUND_NOINLINE static int64_t rund_search_from(const rund_memo *memo, size_t x, double u) {
    while (u > memo->reals[x] + RUND_SEARCH_MARGIN)
        x++;
    bool sure = u < memo->reals[x] - RUND_SEARCH_MARGIN && memo->reals[x] < 2;
    return sure ? (int64_t)x : RUND_UNSURE;
}

/* How many sums lie below the word's uniform. `shift` is the memo's, which a loop reads once. */
RUND_INLINE int64_t rund_search(const rund_memo *memo, int shift, uint64_t word) {
    size_t x = memo->cells[word >> shift];
    return RUND_LIKELY(x < RUND_SHARED_CELL)
               ? (int64_t)x
               : rund_search_from(memo, x - RUND_SHARED_CELL, rund_unit(word));
}

#endif
