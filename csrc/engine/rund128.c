#include "rund128.h"

uint64_t rund128_next_uint64(void *engine) { return rund128_draw(engine).word; }

/* NumPy keeps the other half for the next call. That could not be undone, so we drop it. */
uint32_t rund128_next_uint32(void *engine) { return (uint32_t)(rund128_draw(engine).word >> 32); }

double rund128_next_double(void *engine) { return rund_unit(rund128_draw(engine).word); }

rund_engine rund128_from_tape(rund_tape tape) {
    rund_u128 s = {tape.x, tape.y}, b = {tape.b_low | 1, tape.b_high};
    bool forwards = rund_tape_direction(&tape) > 0;
    rund_engine g = {.direction = rund_tape_direction(&tape),
                     .ahead = rund_map128(b, forwards),
                     .behind = rund_map128(b, !forwards),
                     .jumped = rund_u128_signed(tape.position),
                     .origin = s};
    rund128_set(&g, forwards ? s : rund_reverse_step128(s, b));
    return g;
}

rund_tape rund128_to_tape(const rund_engine *g, int64_t position) {
    bool forwards = g->direction > 0;
    rund_u128 b = forwards ? g->ahead.increment : g->behind.increment;
    rund_u128 s = forwards ? rund128_state(g) : rund_step128(rund128_state(g), b);
    return (rund_tape){s.low, s.high, b.low ^ !forwards, b.high, position};
}
