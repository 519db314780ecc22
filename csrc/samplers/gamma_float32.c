/* The methods of gamma.h and numpy_ziggurats.c in float32, on the top halves of words. */
#include "definitions.h"

static uint32_t next_half(rund_side_stream *side) { return (uint32_t)(rund_side_next(side) >> 32); }

static float next_unit(rund_side_stream *side) { return (float)(next_half(side) >> 8) * 0x1p-24f; }

static bool under_curve(const rund_float_layer *layer, float part, double curve) {
    return (layer[-1].height - layer->height) * part + layer->height < curve;
}

static float next_exponential(rund_side_stream *side) {
    for (;;) {
        uint32_t half = next_half(side), place = half >> 9,
                 number = (half >> 1) % RUND_NUMPY_LAYERS;
        const rund_float_layer *layer = &rund_numpy_float_exponential_layers[number];
        float x = (float)place * layer->width;
        if (place < layer->limit)
            return x;
        if (number == 0)
            return (float)RUND_EXPONENTIAL_EDGE - log1pf(-next_unit(side));
        if (under_curve(layer, next_unit(side), expf(-x)))
            return x;
    }
}

static float normal_tail(rund_side_stream *side) {
    for (;;) {
        float excess = -0.27366123732975827f * log1pf(-next_unit(side)); /* over the edge */
        if (-2 * log1pf(-next_unit(side)) > excess * excess)
            return (float)RUND_NORMAL_EDGE + excess;
    }
}

static float next_normal(rund_side_stream *side) {
    for (;;) {
        uint32_t half = next_half(side), place = half >> 9, number = half % RUND_NUMPY_LAYERS;
        const rund_float_layer *layer = &rund_numpy_float_normal_layers[number];
        float x = (float)place * layer->width * (float)(1 - (int)(half >> 7 & 2));
        if (place < layer->limit)
            return x;
        if (number == 0)
            return (half >> 17 & 1 ? -1.0f : 1.0f) * normal_tail(side);
        if (under_curve(layer, next_unit(side), exp(-0.5 * x * x)))
            return x;
    }
}

static float small_gamma(rund_side_stream *side, float shape) {
    for (;;) {
        float base = next_unit(side), allowed = next_exponential(side);
        if (base > 1 - shape) {
            float excess = -logf((1 - base) / shape);
            base = 1 - shape + shape * excess;
            allowed += excess;
        }
        float x = powf(base, 1 / shape);
        if (x <= allowed)
            return x;
    }
}

static float large_gamma(rund_side_stream *side, float shape) {
    float d = shape - 1.0f / 3, c = 1 / sqrtf(9 * d);
    for (;;) {
        float x = next_normal(side), v = 1 + c * x;
        if (v <= 0)
            continue;
        float u = next_unit(side), square = x * x;
        v = v * v * v;
        if (u < 1 - 0.0331f * square * square || logf(u) < 0.5f * square + d * (1 - v + logf(v)))
            return d * v;
    }
}

/* Outside these shapes, 24-bit uniforms and arithmetic would spoil the law. */
rund_value rund_sample_standard_gamma_float32(rund_slot slot, const rund_value *p) {
    float shape = (float)p[0].real;
    if (shape < 1e-4f || shape > 1e8f)
        return rund_sample_standard_gamma(slot, &(rund_value){.real = shape});
    rund_side_stream side = rund_side_open(slot);
    return rund_real(shape < 1    ? small_gamma(&side, shape)
                     : shape == 1 ? next_exponential(&side)
                                  : large_gamma(&side, shape));
}
