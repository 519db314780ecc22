#include "lanes.h"

#include "engine/branch.h"

enum { FEWEST_FOR_LANES = 96 };

const rund_kernel *rund_open_lanes_at(rund_lanes *lanes, rund_u128 state, rund_affine step,
                                      size_t count) {
    if (count < FEWEST_FOR_LANES)
        return NULL;
    const rund_kernel *kernel = rund_selected_kernel;
    for (size_t i = 0; i < kernel->lane_count; i++) {
        lanes->x[i] = state.low;
        lanes->y[i] = state.high;
        state = rund_affine_apply(step, state);
    }
    for (size_t i = 1; i < kernel->lane_count; i *= 2)
        step = rund_affine_compose(step, step);
    lanes->stride = step;
    return kernel;
}

const rund_kernel *rund_open_lanes(rund_lanes *lanes, const rund_engine *engine, size_t count) {
    return rund_is_wide(engine)
               ? rund_open_lanes_at(lanes, rund128_state(engine), engine->ahead, count)
               : NULL;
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
    rund_lanes lanes;
    const rund_kernel *kernel =
        engine->direction > 0 ? rund_open_lanes(&lanes, engine, count) : NULL;
    for (; kernel && count >= RUND_BATCH; count -= RUND_BATCH, out += RUND_BATCH * width) {
        uint64_t words[RUND_BATCH], keys[RUND_BATCH], later[RUND_BATCH];
        kernel->keys(lanes.x[0], engine->ahead.increment.low, RUND_BATCH, keys);
        kernel->words(&lanes, RUND_BATCH, (rund_value *)words);
        rund_pass(engine, RUND_BATCH);
        for (size_t j = 0; j < width; j++) {
            if (j)
                kernel->side_words(words, keys, RUND_BATCH, j * RUND_GOLDEN, later);
            for (size_t i = 0; i < RUND_BATCH; i++)
                out[i * width + j] = (j ? later : words)[i];
        }
    }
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
