/* A slot's substream: NumPy's PCG64DXSM, with its state and increment from the side stream.

   substream() hands out NumPy's own class. The one-slot-a-call methods run on these callbacks,
   which give the same values, because setting the state of NumPy's costs more than a shuffle. */
#include "engine.h"

static uint64_t next_uint64(void *state) {
    rund_substream *s = state;
    uint64_t word = rund128_output(s->state);
    s->state = rund128_step(s->state, s->increment);
    return word;
}

/* The low half of a word, and next time the high. */
static uint32_t next_uint32(void *state) {
    rund_substream *s = state;
    s->has_half = !s->has_half;
    if (!s->has_half)
        return s->half;
    uint64_t word = next_uint64(s);
    s->half = (uint32_t)(word >> 32);
    return (uint32_t)word;
}

static double next_double(void *state) { return rund_unit(next_uint64(state)); }

void rund_bind_substream(rund_substream *substream, void *bitgen) {
    *(bitgen_t *)bitgen = (bitgen_t){substream, next_uint64, next_uint32, next_double, next_uint64};
}
