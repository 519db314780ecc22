#include "guide.h"

#include <stdlib.h>

bool rund_guide_open(rund_guide *guide, size_t count, size_t searches) {
    size_t cells = 1; /* a power of two, so that a cell's ends are exact */
    while (cells < searches / 2 && cells < count * (count < 4096 ? 4 : 1))
        cells *= 2;
    double *sums = count < SIZE_MAX / 128 ? malloc((count + cells) * sizeof *sums) : NULL;
    *guide = (rund_guide){sums, sums ? (size_t *)(sums + count) : NULL, count, cells};
    return sums != NULL;
}

void rund_guide_prepare(rund_guide *guide) {
    double total = guide->sums[guide->count - 1], width = 1 / (double)guide->cells;
    for (size_t cell = 0, i = 0; cell < guide->cells; cell++) {
        for (double share = rund_share_of(total, (double)(int64_t)cell * width);
             guide->sums[i] <= share;)
            i++;
        guide->starts[cell] = i;
    }
}
