#include "numpy_ziggurats.h"

/* Whether a point at this part of a layer's height lies under exp(exponent). */
static bool under_curve(const double *heights, size_t layer, double part, double exponent) {
    return (heights[layer - 1] - heights[layer]) * part + heights[layer] < exp(exponent);
}

/* Marsaglia's method (1964). */
static double normal_tail(rund_words *words, void *state) {
    for (;;) {
        double excess =
            -0.27366123732975827203338247596 * log1p(-rund_unit(words(state))); /* over the edge */
        if (-2 * log1p(-rund_unit(words(state))) > excess * excess)
            return RUND_NORMAL_EDGE + excess;
    }
}

double rund_normal_after_miss(uint64_t word, rund_words *words, void *state) {
    double x;
    for (; !rund_numpy_try(RUND_NUMPY_NORMAL, word, &x); word = words(state)) {
        size_t layer = rund_layer_of(RUND_NUMPY_NORMAL, word);
        if (layer == 0) /* the tail has a sign bit of its own */
            return (word >> 17 & 1 ? -1 : 1) * normal_tail(words, state);
        if (under_curve(rund_numpy_normal_heights, layer, rund_unit(words(state)), -0.5 * x * x))
            break;
    }
    return x;
}

double rund_exponential_after_miss(uint64_t word, rund_words *words, void *state) {
    double x;
    for (; !rund_numpy_try(RUND_NUMPY_EXPONENTIAL, word, &x); word = words(state)) {
        size_t layer = rund_layer_of(RUND_NUMPY_EXPONENTIAL, word);
        double u = rund_unit(words(state));
        if (layer == 0)
            return RUND_EXPONENTIAL_EDGE - log1p(-u);
        if (under_curve(rund_numpy_exponential_heights, layer, u, -x))
            break;
    }
    return x;
}
