#include "ziggurat.h"

#include <math.h>

/* Whether a point at a random height in the word's layer lies under exp(exponent). */
static bool under_curve(const rund_ziggurat *ziggurat, uint64_t word, double exponent,
                        rund_side_stream *side) {
    const double *height = &ziggurat->heights[word % RUND_LAYERS];
    return height[0] + (height[1] - height[0]) * rund_side_unit(side) < exp(exponent);
}

static double next_exponential(rund_side_stream *side) {
    const rund_ziggurat *ziggurat = &rund_exponential_ziggurat;
    for (double offset = 0, x;;) {
        uint64_t word = rund_side_next(side);
        if (rund_ziggurat_try(ziggurat, word, &x))
            return offset + x;
        if (word % RUND_LAYERS ? under_curve(ziggurat, word, -x, side) : x < ziggurat->edge)
            return offset + x;
        if (word % RUND_LAYERS == 0)
            offset += ziggurat->edge; /* the tail is the whole distribution, shifted */
    }
}

/* Marsaglia's method (1964). It takes its exponentials from the ziggurat, so the tail has no
   end and no value passes through the platform's log. */
static double normal_tail(double edge, rund_side_stream *side) {
    for (;;) {
        double excess = next_exponential(side) / edge;
        if (2 * next_exponential(side) > excess * excess)
            return edge + excess;
    }
}

double rund_normal_in_full(rund_slot slot) {
    const rund_ziggurat *ziggurat = &rund_normal_ziggurat;
    rund_side_stream side = rund_side_open(slot);
    for (double x;;) {
        uint64_t word = rund_side_next(&side);
        if (rund_ziggurat_try(ziggurat, word, &x))
            return rund_ziggurat_sign(word, x);
        if (word % RUND_LAYERS == 0)
            return rund_ziggurat_sign(word,
                                      x < ziggurat->edge ? x : normal_tail(ziggurat->edge, &side));
        if (under_curve(ziggurat, word, -0.5 * x * x, &side))
            return rund_ziggurat_sign(word, x);
    }
}

double rund_exponential_in_full(rund_slot slot) {
    rund_side_stream side = rund_side_open(slot);
    return next_exponential(&side);
}
