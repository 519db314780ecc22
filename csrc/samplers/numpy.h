/* NumPy's normal and exponential on a side stream, on which most samplers are built.

   The first step of each ziggurat is inline, with the layers read off the linked sampler. A word
   that fails it goes to that sampler. */
#ifndef RUND_NUMPY_H
#define RUND_NUMPY_H

#include "sampler.h"

enum { RUND_NUMPY_LAYERS = 256 };

/* A word picks a layer and a place. If that is below the limit, the value is place * width. */
typedef struct {
    double width;
    uint64_t limit;
} rund_layer;

typedef struct {
    int layer_shift, place_shift, place_bits; /* where they lie in the word */
    int sign_shift;                           /* 0 for none */
    rund_layer *layers;
    double (*in_full)(rund_side_stream *side);
    double (*mend)(rund_side_stream *side); /* a shortcut to that, after the first step fails */
} rund_numpy_ziggurat;

extern rund_layer rund_numpy_normal_layers[], rund_numpy_exponential_layers[];
double rund_numpy_normal(rund_side_stream *side);
double rund_numpy_exponential(rund_side_stream *side);
double rund_mend_numpy_exponential(rund_side_stream *side);

#define RUND_NUMPY_NORMAL                                                                          \
    ((rund_numpy_ziggurat){0, 9, 52, 8, rund_numpy_normal_layers, rund_numpy_normal,               \
                           rund_numpy_normal})
#define RUND_NUMPY_EXPONENTIAL                                                                     \
    ((rund_numpy_ziggurat){3, 11, 53, 0, rund_numpy_exponential_layers, rund_numpy_exponential,    \
                           rund_mend_numpy_exponential})

/* Call it once, before any draw. */
void rund_read_numpy_layers(void);

RUND_INLINE double rund_next_by(rund_numpy_ziggurat ziggurat, rund_side_stream *side) {
    uint64_t offset = side->offset, word = rund_side_next(side);
    uint64_t place = word >> ziggurat.place_shift & ((UINT64_C(1) << ziggurat.place_bits) - 1);
    rund_layer layer = ziggurat.layers[(word >> ziggurat.layer_shift) % RUND_NUMPY_LAYERS];
    rund_value x = rund_real((double)(int64_t)place * layer.width);
    if (RUND_LIKELY(place < layer.limit)) {
        x.word |= ziggurat.sign_shift ? word >> ziggurat.sign_shift << 63 : 0;
        return x.real;
    }
    rund_side_stream again = {side->slot, offset}; /* so that `side` can stay in registers */
    x.real = ziggurat.in_full(&again);
    side->offset = again.offset;
    return x.real;
}

RUND_INLINE double rund_next_normal(rund_side_stream *side) {
    return rund_next_by(RUND_NUMPY_NORMAL, side);
}

RUND_INLINE double rund_next_exponential(rund_side_stream *side) {
    return rund_next_by(RUND_NUMPY_EXPONENTIAL, side);
}

/* More of NumPy's own. */
double rund_numpy_log_gamma(double x);
double rund_numpy_gamma(bitgen_t *bits, double shape);
float rund_numpy_gamma_float32(rund_slot slot, float shape);

#endif
