/* All that is called in libnpyrandom.a. Every supported NumPy has the same values for these. */
#include <numpy/random/distributions.h> /* first, since it brings in Python.h */

#include "definitions.h"
#include "numpy.h"
#include "wedge.h"

rund_layer rund_numpy_normal_layers[RUND_NUMPY_LAYERS];
rund_layer rund_numpy_exponential_layers[RUND_NUMPY_LAYERS];

double rund_numpy_normal(rund_side_stream *side) {
    bitgen_t bits = rund_side_bitgen(side);
    return random_standard_normal(&bits);
}

double rund_numpy_exponential(rund_side_stream *side) {
    bitgen_t bits = rund_side_bitgen(side);
    return random_standard_exponential(&bits);
}

/* The bottom of each layer of the exponential. They count down from the peak, which is first. */
static double bottoms[RUND_NUMPY_LAYERS];

double rund_mend_numpy_exponential(rund_side_stream *side) {
    rund_side_stream own = *side;
    uint64_t word = rund_side_next(&own), layer = (word >> 3) % RUND_NUMPY_LAYERS;
    double bottom = bottoms[layer], top = bottoms[(layer - 1) % RUND_NUMPY_LAYERS];
    double height = bottom + (top - bottom) * rund_side_unit(&own);
    uint64_t later = rund_side_next(&own);
    rund_layer first = rund_numpy_exponential_layers[layer];
    rund_layer second = rund_numpy_exponential_layers[(later >> 3) % RUND_NUMPY_LAYERS];
    double x = (double)(int64_t)(word >> 11) * first.width;
    rund_side_of_curve point = rund_judge_wedge(height, bottom, first.width * 0x1p53 - x);
    if (!RUND_LIKELY((point.under | (point.over & (later >> 11 < second.limit))) & (layer != 0)))
        return rund_numpy_exponential(side);
    side->offset = own.offset - point.under * RUND_GOLDEN;
    return rund_either(point.under, x, (double)(int64_t)(later >> 11) * second.width);
}

double rund_numpy_log_gamma(double x) { return random_loggam(x); }

double rund_numpy_gamma(bitgen_t *bits, double shape) { return random_standard_gamma(bits, shape); }

float rund_numpy_gamma_float32(rund_slot slot, float shape) {
    rund_side_stream side = rund_side_open(slot);
    bitgen_t bits = rund_side_bitgen(&side);
    return random_standard_gamma_f(&bits, shape);
}

/* NumPy's ratio of uniforms divides v - 1/2 by u. At u = 0 it rejects every v but 1/2, where it
   would index a table by NaN. So a half that follows a zero is nudged. */
typedef struct {
    rund_side_stream side; /* first, for the other callbacks */
    double last;
} guarded_stream;

static double guarded_uniform(void *state) {
    guarded_stream *stream = state;
    double u = rund_side_unit(&stream->side);
    return stream->last = RUND_LIKELY(stream->last != 0) || u != 0.5 ? u : 0.5 + 0x1p-53;
}

rund_value rund_sample_hypergeometric(rund_slot slot, const rund_value *p) {
    guarded_stream stream = {rund_side_open(slot), 1};
    bitgen_t bits = rund_side_bitgen(&stream.side);
    bits.next_double = guarded_uniform;
    return rund_count(random_hypergeometric(&bits, p[0].integer, p[1].integer, p[2].integer));
}

/* Gives one chosen word, and then uniforms that pass every later test: 0 for a layer's wedge, and
   0 and then a half for the normal's tail. */
typedef struct {
    uint64_t word;
    int uniforms;
} probe;

static uint64_t probe_word(void *state) { return ((probe *)state)->word; }

static double probe_uniform(void *state) { return ((probe *)state)->uniforms++ ? 0.5 : 0; }

/* Returns the value at a place in a layer, and says whether the first step gave it. */
static double try_place(rund_numpy_ziggurat ziggurat, double (*sampler)(bitgen_t *), uint64_t layer,
                        uint64_t place, bool *at_once) {
    probe state = {layer << ziggurat.layer_shift | place << ziggurat.place_shift, 0};
    double value = sampler(&(bitgen_t){&state, probe_word, NULL, probe_uniform, NULL});
    *at_once = !state.uniforms;
    return value;
}

static void read_layers(rund_numpy_ziggurat ziggurat, double (*sampler)(bitgen_t *)) {
    for (uint64_t layer = 0; layer < RUND_NUMPY_LAYERS; layer++) {
        bool at_once;
        double width = try_place(ziggurat, sampler, layer, 1, &at_once);
        /* The last place that is taken at once, bit by bit. The top layer has none. */
        uint64_t last = 0;
        bool any = at_once;
        for (uint64_t bit = UINT64_C(1) << ziggurat.place_bits; any && (bit >>= 1);) {
            try_place(ziggurat, sampler, layer, last | bit, &at_once);
            last |= at_once ? bit : 0;
        }
        ziggurat.layers[layer] = (rund_layer){width, last + any};
    }
}

void rund_read_numpy_layers(void) {
    read_layers(RUND_NUMPY_NORMAL, random_standard_normal);
    read_layers(RUND_NUMPY_EXPONENTIAL, random_standard_exponential);
    for (int layer = 0; layer < RUND_NUMPY_LAYERS; layer++)
        bottoms[layer] = layer ? exp(-rund_numpy_exponential_layers[layer].width * 0x1p53) : 1;
}
