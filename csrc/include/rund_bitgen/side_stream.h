/* The words that a sampler sees at one slot:

       word 0 = the slot's word,     word j = mix(word 0 + j GOLDEN, key)

   That is SplitMix64 seeded with the slot's word, and keyed. Rund128's key is the slot's x:
   word and key together determine its 128-bit state, so no two slots share a side stream.
   The smaller engines have no more state than a word holds, and their key is 0. */
#ifndef RUND_SIDE_STREAM_H
#define RUND_SIDE_STREAM_H

#include "compiler.h"
#include "types.h"

#define RUND_GOLDEN UINT64_C(0x9e3779b97f4a7c15) /* 2^64 over the golden ratio */
#define RUND_MIX_FIRST UINT64_C(0xbf58476d1ce4e5b9)
#define RUND_MIX_SECOND UINT64_C(0x94d049bb133111eb)

/* SplitMix64's finaliser (Stafford's Mix13), with a key added between its two rounds.
   It is one-to-one in either argument. */
static inline uint64_t rund_mix(uint64_t word, uint64_t key) {
    word = (word ^ word >> 30) * RUND_MIX_FIRST + key;
    word = (word ^ word >> 27) * RUND_MIX_SECOND;
    return word ^ word >> 31;
}

/* The top 53 bits, as a double in [0, 1). */
static inline double rund_unit(uint64_t word) { return (double)(int64_t)(word >> 11) * 0x1p-53; }

typedef struct {
    rund_slot slot;
    uint64_t offset; /* j GOLDEN, for the next word j */
} rund_side_stream;

static inline rund_side_stream rund_side_open(rund_slot slot) {
    rund_side_stream side = {slot, 0};
    return side;
}

RUND_INLINE uint64_t rund_side_next(rund_side_stream *side) {
    uint64_t offset = side->offset;
    side->offset += RUND_GOLDEN;
    return offset ? rund_mix(side->slot.word + offset, side->slot.key) : side->slot.word;
}

RUND_INLINE double rund_side_unit(rund_side_stream *side) {
    return rund_unit(rund_side_next(side));
}

/* The start of the slot's branch, and of its substream. */
RUND_INLINE rund_tape rund_branch_of(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    rund_tape branch;
    branch.y = rund_side_next(&side);
    branch.x = rund_side_next(&side);
    branch.b_high = rund_side_next(&side);
    branch.b_low = rund_side_next(&side) | 1;
    branch.position = 0;
    return branch;
}

#endif
