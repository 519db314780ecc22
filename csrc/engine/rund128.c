#include "rund128.h"

#include "words.h"

uint64_t rund128_next_uint64(void *engine) { return rund128_draw(engine); }

/* NumPy keeps the other half for the next call. That could not be undone, so we drop it. */
uint32_t rund128_next_uint32(void *engine) { return (uint32_t)(rund128_draw(engine) >> 32); }

double rund128_next_double(void *engine) { return rund_unit(rund128_draw(engine)); }

/* By repeated squaring of the step. */
rund_u128 rund128_iterate(rund_u128 state, rund_affine map, rund_u128 count) {
    while (count.low | count.high) {
        if (count.low & 1)
            state = rund_affine_apply(map, state);
        map = rund_affine_compose(map, map);
        count = (rund_u128){count.low >> 1 | count.high << 63, count.high >> 1};
    }
    return state;
}

void rund128_leap(rund_engine *g, bool backwards, rund_u128 count) {
    rund_affine map = backwards == (g->direction > 0) ? g->behind : g->ahead;
    rund128_set(g, rund128_iterate(rund128_state(g), map, count));
}
