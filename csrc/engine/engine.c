#include "engine.h"

#include <numpy/random/bitgen.h>

void rund_bind(rund_engine *engine, bool only_rund, bitgen_t *target) {
    if (rund_is_128(engine))
        *target = (bitgen_t){engine, rund128_next_uint64, rund128_next_uint32, rund128_next_double,
                             rund128_next_uint64};
    else
        *target = (bitgen_t){engine, rund_next_uint64, rund_next_uint32,
                             only_rund ? rund_tuned_next_double : rund_next_double, rund_next_raw};
}

void rund_reverse(rund_engine *engine) {
    rund_affine ahead = engine->behind;
    engine->behind = engine->ahead;
    engine->ahead = ahead;
    engine->direction = -engine->direction;
    engine->odometer = -engine->odometer;
    /* The next slot to read is now the one on the other side of the position. */
    rund_shift(engine, engine->direction);
}

void rund_jump(rund_engine *engine, uint64_t low, uint64_t high) {
    bool backwards = high >> 63;
    rund_u128 count = {low, high};
    if (backwards)
        count = rund_u128_negate(count);
    if (rund_is_128(engine))
        rund128_leap(engine, backwards, count);
    else
        rund_leap(engine, backwards, count.low);
}

void rund_pass(rund_engine *engine, int64_t count) {
    rund_shift(engine, count * engine->direction);
    engine->odometer += count;
}
