/* The streams that `rund-bitgen stream` writes for a test battery. */
#include "api.h"
#include "kernels/lanes.h"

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
            *out++ = rund128_draw(&link).word;
        link = rund128_from_tape(rund_branch_of(rund128_draw(&link)));
    }
    *engine = link;
}

void rund_normals_to_uniforms(const double *normals, size_t count, uint32_t *out) {
    for (size_t i = 0; i < count; i++) {
        double scaled = 0x1p31 * erfc(-sqrt(0.5) * normals[i]);
        out[i] = scaled < UINT32_MAX ? (uint32_t)scaled : UINT32_MAX;
    }
}
