/* One face for the two engines. */
#ifndef RUND_ENGINE_H
#define RUND_ENGINE_H

#include "rund.h"
#include "rund128.h"
#include "side_stream.h"

static inline bool rund_is_wide(const rund_engine *engine) { return engine->m == 0; }

static inline void rund_shift(rund_engine *engine, int64_t count) {
    rund_u128 wide = rund_u128_signed(count);
    rund_jump(engine, wide.low, wide.high);
}

/* Fills NumPy's bitgen_t with the engine's address and callbacks. An engine that will only
   ever be rund itself may say so, and gets a faster next_double. */
void rund_bind(rund_engine *engine, bool only_rund, bitgen_t *target);

/* As if `count` draws were made. */
void rund_pass(rund_engine *engine, int64_t count);

/* Passes one slot in the engine's direction. */
static inline rund_slot rund_draw_slot(rund_engine *engine) {
    if (!rund_is_wide(engine))
        return (rund_slot){rund_next_uint64(engine), 0};
    uint64_t key = engine->x;
    return (rund_slot){rund128_draw(engine), key};
}

#endif
