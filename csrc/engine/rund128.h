/* The header's recurrence as an engine, which holds its step as a map, so that NumPy's callbacks
   need no branch on the direction. */
#ifndef RUND_ENGINE_RUND128_H
#define RUND_ENGINE_RUND128_H

#include "api.h"
#include "rund_bitgen.h"

static inline rund_u128 rund128_state(const rund_engine *g) { return (rund_u128){g->x, g->y}; }

static inline void rund128_set(rund_engine *g, rund_u128 state) {
    g->x = state.low;
    g->y = state.high;
}

RUND_INLINE rund_slot rund128_draw(rund_engine *g) {
    rund_slot slot = rund_slot128(rund128_state(g));
    rund128_set(g, rund_affine_apply(g->ahead, rund128_state(g)));
    g->odometer++;
    return slot;
}

RUND_INLINE void rund128_leap(rund_engine *g, bool backwards, rund_u128 count) {
    const rund_affine *map = backwards == (g->direction > 0) ? &g->behind : &g->ahead;
    rund128_set(g, rund_affine_iterate(rund128_state(g), *map, count));
}

/* The engine that goes on from a tape, and spawns from where that stands. */
rund_engine rund128_from_tape(rund_tape tape);
/* The tape that goes on from an engine, whose position must fit in an int64. */
rund_tape rund128_to_tape(const rund_engine *g, int64_t position);

/* NumPy's callbacks. */
uint64_t rund128_next_uint64(void *engine);
uint32_t rund128_next_uint32(void *engine);
double rund128_next_double(void *engine);

#endif
