#include "lanes.h"

#include "engine/branch.h"

enum { FEWEST_FOR_LANES = 96 };

const rund_kernel *rund_open_lanes(rund_lanes *lanes, const rund_engine *engine, size_t count) {
    if (!rund_is_wide(engine) || count < FEWEST_FOR_LANES)
        return NULL;
    const rund_kernel *kernel = rund_selected_kernel;
    rund_u128 state = rund128_state(engine);
    for (size_t i = 0; i < kernel->lane_count; i++) {
        lanes->x[i] = state.low;
        lanes->y[i] = state.high;
        state = rund_affine_apply(engine->ahead, state);
    }
    lanes->stride = engine->ahead;
    for (size_t i = 1; i < kernel->lane_count; i *= 2)
        lanes->stride = rund_affine_compose(lanes->stride, lanes->stride);
    return kernel;
}

uint64_t rund_draw_raw(rund_engine *engine) {
    return rund_is_wide(engine) ? rund128_next_uint64(engine) : rund_next_raw(engine);
}

void rund_draw_raws(rund_engine *engine, size_t count, uint64_t *out) {
    rund_lanes lanes;
    const rund_kernel *kernel = rund_open_lanes(&lanes, engine, count);
    size_t done = kernel ? count - count % RUND_MAX_LANES : 0;
    if (kernel) {
        kernel->words(&lanes, done, (rund_value *)out);
        rund_pass(engine, (int64_t)done);
    }
    for (; done < count; done++)
        out[done] = rund_draw_raw(engine);
}

void rund_draw_side_words(rund_engine *engine, size_t count, size_t width, uint64_t *out) {
    while (count--) {
        rund_side_stream side = rund_side_open(rund_draw_slot(engine));
        for (size_t j = 0; j < width; j++)
            *out++ = rund_side_next(&side);
    }
}

void rund_draw_chain_words(rund_engine *engine, size_t count, size_t width, uint64_t *out) {
    rund_engine link = *engine;
    while (count--) {
        for (size_t j = 0; j < width; j++)
            *out++ = rund128_draw(&link);
        rund_branch_open_engine(&link, rund_draw_slot(&link));
    }
    *engine = link;
}
