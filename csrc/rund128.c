#include "rund128.h"

#include "words.h"

uint64_t rund128_next_uint64(void *engine) { return rund128_draw(engine); }

/* NumPy keeps the other half for the next call. That could not be undone, so we drop it. */
uint32_t rund128_next_uint32(void *engine) { return (uint32_t)(rund128_draw(engine) >> 32); }

double rund128_next_double(void *engine) { return rund_unit(rund128_draw(engine)); }

/* By repeated squaring of the step. */
void rund128_leap(rund_engine *g, bool backwards, rund_u128 count) {
    rund_affine map = backwards == (g->direction > 0) ? g->behind : g->ahead;
    rund_u128 state = rund128_state(g);
    while (count.low | count.high) {
        if (count.low & 1)
            state = rund_affine_apply(map, state);
        map = rund_affine_compose(map, map);
        count = (rund_u128){count.low >> 1 | count.high << 63, count.high >> 1};
    }
    rund128_set(g, state);
}
