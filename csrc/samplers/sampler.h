/* A sampler's definition turns one slot into a value of one distribution. */
#ifndef RUND_SAMPLER_H
#define RUND_SAMPLER_H

#include <string.h>

#include "api.h"
#include "engine/substream.h"

typedef rund_value rund_definition(rund_slot slot, const rund_value *parameters);

static inline rund_value rund_real(double real) { return (rund_value){.real = real}; }

static inline rund_value rund_count(int64_t count) { return (rund_value){.integer = count}; }

/* Without a branch, which would often be mispredicted. */
RUND_INLINE double rund_either(bool first, double one, double other) {
    uint64_t bits = rund_real(other).word;
    return (rund_value){.word = bits ^ ((bits ^ rund_real(one).word) & (0 - (uint64_t)first))}.real;
}

/* A source of words, for the samplers that run on a side stream and on a substream too. */
typedef uint64_t rund_words(void *state);

static inline uint64_t rund_side_words(void *side) { return rund_side_next(side); }

static inline uint64_t rund_substream_words(void *stream) { return rund_substream_word(stream); }

static inline size_t rund_min(size_t p, size_t q) { return p < q ? p : q; }

/* The bits that a number from 0 to `most` can have. */
static inline uint64_t rund_mask_for(uint64_t most) {
    RUND_UNROLL
    for (int shift = 1; shift < 64; shift *= 2)
        most |= most >> shift;
    return most;
}

#endif
