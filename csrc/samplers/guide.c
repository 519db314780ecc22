#include "guide.h"

size_t rund_guide_cells(size_t count, size_t searches) {
    size_t cells = 1; /* a power of two, so that a cell's ends are exact */
    while (cells < searches / 2 && cells < count * (count < 4096 ? 4 : 1))
        cells *= 2;
    return cells;
}

bool rund_guide_sum(rund_guide *guide, const rund_weights *row, const bool *taken) {
    double total = 0, least = 0;
    for (size_t i = 0; i < row->count; i++) {
        double weight = taken && taken[i] ? 0 : rund_weight(row, i);
        guide->sums[i] = total += weight;
        least = least < weight ? least : weight;
    }
    if (!rund_are_weights(least, total))
        return false;
    for (size_t i = 0; total < RUND_TINY_TOTAL && i < row->count; i++)
        guide->sums[i] *= RUND_TINY_SCALE;
    return true;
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
