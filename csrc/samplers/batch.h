/* Many slots with their parameters, as a sampler is given them. */
#ifndef RUND_SAMPLERS_BATCH_H
#define RUND_SAMPLERS_BATCH_H

#include "sampler.h"

enum {
    RUND_BATCH = 512, /* few enough for a shortcut's arrays to stay in the nearest cache */
    RUND_PADDING = 32,
};

/* The side streams of many slots. Like every array that goes with a batch, these are padded to
   a multiple of RUND_PADDING with valid entries, whose results are dropped. */
typedef struct {
    /* With room for a whole vector to be stored from the last element. */
    _Alignas(64) uint64_t words[RUND_BATCH + 8], keys[RUND_BATCH + 8], offsets[RUND_BATCH];
    size_t count;
    struct rund_subset *room; /* for a shortcut to set some of them apart in */
} rund_batch;

static inline size_t rund_padded(size_t count) {
    return (count + RUND_PADDING - 1) / RUND_PADDING * RUND_PADDING;
}

static inline rund_slot rund_slot_at(const rund_batch *batch, size_t i) {
    return (rund_slot){batch->words[i], batch->keys[i]};
}

/* Element i's parameter is values[i step]. The step is 1, or else 0 with a vector's worth of
   the one value. */
typedef struct {
    const rund_value *values;
    size_t step;
} rund_column;

static inline rund_value rund_column_at(rund_column column, size_t i) {
    return column.values[i * column.step];
}

typedef struct {
    rund_column columns[3];
    struct rund_memo *memo; /* for shortcuts */
} rund_parameters;

static inline bool rund_are_scalars(const rund_parameters *p) {
    return !(p->columns[0].step | p->columns[1].step | p->columns[2].step);
}

/* Every margin of a shortcut is multiplied by this. A test builds the core with 0, to show that
   the comparisons with the definitions would catch a margin that is too narrow. */
#ifndef RUND_MARGINS
#define RUND_MARGINS 1
#endif

/* Element i of a batch, by a definition. */
RUND_INLINE rund_value rund_define(rund_definition *definition, const rund_batch *batch,
                                   const rund_parameters *p, size_t i) {
    rund_value own[] = {rund_column_at(p->columns[0], i), rund_column_at(p->columns[1], i),
                        rund_column_at(p->columns[2], i)};
    return definition(rund_slot_at(batch, i), own);
}

#endif
