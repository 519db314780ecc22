/* Marsaglia and Tsang's ziggurats (2000) with NumPy's 256 layers and its choice of bits. Most
   samplers are built on these, so that they give NumPy's values. */
#ifndef RUND_SAMPLERS_NUMPY_ZIGGURATS_H
#define RUND_SAMPLERS_NUMPY_ZIGGURATS_H

#include "sampler.h"

enum { RUND_NUMPY_LAYERS = 256 };

/* A word picks a layer and a place. If that is below the limit, the value is place * width. Layer 0
   has the tail, and the others count down from the peak. */
typedef struct {
    double width;
    uint64_t limit;
} rund_layer;

typedef struct {
    float width, height;
    uint32_t limit;
} rund_float_layer;

extern const rund_layer rund_numpy_normal_layers[RUND_NUMPY_LAYERS],
    rund_numpy_exponential_layers[RUND_NUMPY_LAYERS];
/* Layer i spans from heights[i] up to heights[i - 1]. */
extern const double rund_numpy_normal_heights[RUND_NUMPY_LAYERS],
    rund_numpy_exponential_heights[RUND_NUMPY_LAYERS];
extern const rund_float_layer rund_numpy_float_normal_layers[RUND_NUMPY_LAYERS],
    rund_numpy_float_exponential_layers[RUND_NUMPY_LAYERS];

/* Where the tails begin. */
#define RUND_NORMAL_EDGE 3.6541528853610087963519472518
#define RUND_EXPONENTIAL_EDGE 7.6971174701310497140446280481

typedef struct {
    int layer_shift, place_shift, place_bits; /* where they lie in the word */
    int sign_shift;                           /* 0 for none */
    const rund_layer *layers;
    /* The rest of the method, for a word that fails the first step. */
    double (*after_miss)(uint64_t word, rund_words *words, void *state);
} rund_numpy_ziggurat;

double rund_normal_after_miss(uint64_t word, rund_words *words, void *state);
double rund_exponential_after_miss(uint64_t word, rund_words *words, void *state);

#define RUND_NUMPY_NORMAL                                                                          \
    ((rund_numpy_ziggurat){0, 9, 52, 8, rund_numpy_normal_layers, rund_normal_after_miss})
#define RUND_NUMPY_EXPONENTIAL                                                                     \
    ((rund_numpy_ziggurat){3, 11, 53, 0, rund_numpy_exponential_layers,                            \
                           rund_exponential_after_miss})

static inline size_t rund_layer_of(rund_numpy_ziggurat ziggurat, uint64_t word) {
    return (word >> ziggurat.layer_shift) % RUND_NUMPY_LAYERS;
}

/* The first step. Sets *x, and says whether it is surely under the curve. */
RUND_INLINE bool rund_numpy_try(rund_numpy_ziggurat ziggurat, uint64_t word, double *x) {
    uint64_t place = word >> ziggurat.place_shift & ((UINT64_C(1) << ziggurat.place_bits) - 1);
    rund_layer layer = ziggurat.layers[rund_layer_of(ziggurat, word)];
    rund_value value = rund_real((double)(int64_t)place * layer.width);
    value.word |= ziggurat.sign_shift ? word >> ziggurat.sign_shift << 63 : 0;
    *x = value.real;
    return place < layer.limit;
}

RUND_INLINE double rund_next_by(rund_numpy_ziggurat ziggurat, rund_words *words, void *state) {
    uint64_t word = words(state);
    double x;
    if (RUND_LIKELY(rund_numpy_try(ziggurat, word, &x)))
        return x;
    if (words != rund_side_words)
        return ziggurat.after_miss(word, words, state);
    rund_side_stream *side = state, copy = *side; /* so that *side can stay in registers */
    x = ziggurat.after_miss(word, words, &copy);
    side->offset = copy.offset;
    return x;
}

RUND_INLINE double rund_next_normal(rund_side_stream *side) {
    return rund_next_by(RUND_NUMPY_NORMAL, rund_side_words, side);
}

RUND_INLINE double rund_next_exponential(rund_side_stream *side) {
    return rund_next_by(RUND_NUMPY_EXPONENTIAL, rund_side_words, side);
}

#endif
