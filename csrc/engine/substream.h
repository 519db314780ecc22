/* A slot's substream: NumPy's PCG64DXSM, which starts as the slot's branch does. The methods that
   take one slot a call read it word for word as NumPy's do. */
#ifndef RUND_ENGINE_SUBSTREAM_H
#define RUND_ENGINE_SUBSTREAM_H

#include "engine.h"

static inline rund_substream rund_substream_at(rund_slot slot) {
    rund_tape start = rund_branch_of(slot);
    return (rund_substream){{start.x, start.y}, {start.b_low, start.b_high}, false, 0};
}

RUND_INLINE uint64_t rund_substream_word(rund_substream *s) {
    uint64_t word = rund_dxsm(s->state);
    s->state = rund_step128(s->state, s->increment);
    return word;
}

/* Returns the low half of a word, and on the next call its high half, as PCG64DXSM does. */
RUND_INLINE uint32_t rund_substream_half(rund_substream *s) {
    s->has_half = !s->has_half;
    if (!s->has_half)
        return s->half;
    uint64_t word = rund_substream_word(s);
    s->half = (uint32_t)(word >> 32);
    return (uint32_t)word;
}

#endif
