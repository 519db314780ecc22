/* The words that a sampler sees at one slot:

       word 0 = the slot's word,     word j = mix(word 0 + j GOLDEN, key)

   That is SplitMix64 seeded with the slot's word, and keyed. Rund128's key is the slot's x:
   word and key together determine its 128-bit state, so no two slots share a side stream.
   The smaller engines have no more state than a word holds, and their key is 0. */
#ifndef RUND_SIDE_STREAM_H
#define RUND_SIDE_STREAM_H

#include <numpy/random/bitgen.h>

#include "words.h"

typedef struct {
    uint64_t word, key;
} rund_slot;

typedef struct {
    rund_slot slot;
    uint64_t offset; /* j GOLDEN, for the next word j */
} rund_side_stream;

static inline rund_side_stream rund_side_open(rund_slot slot) {
    return (rund_side_stream){slot, 0};
}

static inline uint64_t rund_side_next(rund_side_stream *side) {
    uint64_t offset = side->offset;
    side->offset += RUND_GOLDEN;
    return offset ? rund_mix(side->slot.word + offset, side->slot.key) : side->slot.word;
}

/* A bitgen_t that reads `side`, for NumPy's samplers. */
bitgen_t rund_side_bitgen(rund_side_stream *side);

#endif
