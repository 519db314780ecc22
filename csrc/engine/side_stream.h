/* The words that a sampler sees at one slot:

       word 0 = the slot's word,     word j = mix(word 0 + j GOLDEN, key)

   That is SplitMix64 seeded with the slot's word, and keyed. Rund128's key is the slot's x:
   word and key together determine its 128-bit state, so no two slots share a side stream.
   The smaller engines have no more state than a word holds, and their key is 0. */
#ifndef RUND_SIDE_STREAM_H
#define RUND_SIDE_STREAM_H

#include <numpy/random/bitgen.h>

#include "api.h"
#include "compiler.h"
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

RUND_INLINE uint64_t rund_side_next(rund_side_stream *side) {
    uint64_t offset = side->offset;
    side->offset += RUND_GOLDEN;
    return offset ? rund_mix(side->slot.word + offset, side->slot.key) : side->slot.word;
}

RUND_INLINE double rund_side_unit(rund_side_stream *side) {
    return rund_unit(rund_side_next(side));
}

/* The start of the slot's substream, and of its branch. */
static inline rund_substream rund_substream_at(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    uint64_t words[4];
    for (int j = 0; j < 4; j++)
        words[j] = rund_side_next(&side);
    return (rund_substream){{words[1], words[0]}, {words[3] | 1, words[2]}, false, 0};
}

/* A bitgen_t that reads `side`, for NumPy's samplers. */
bitgen_t rund_side_bitgen(rund_side_stream *side);

#endif
