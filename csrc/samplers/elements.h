/* Reads the elements of a caller's array where they lie. */
#ifndef RUND_SAMPLERS_ELEMENTS_H
#define RUND_SAMPLERS_ELEMENTS_H

#include <float.h>

#include "sampler.h"

/* An element's type is NumPy's letter for its kind times 16, plus its bytes. An element that is a
   row of weights is read as its address. A row that is RUND_SUMMED is the memory of a rund_guide,
   and has the number of its cells in place of a stride. */
enum { RUND_DOUBLES = 'f' * 16 + 8, RUND_ADDRESSES = 0, RUND_SUMMED = 1 };

/* Reads `count` elements, as doubles if `real`, and else as integers. */
void rund_convert(int type, bool real, const char *from, ptrdiff_t stride, size_t count,
                  rund_value *out);

typedef struct {
    const char *data;
    size_t count;
    ptrdiff_t stride;
    int type;
} rund_weights;

/* Whether a row with this least weight and this sum can be drawn from. A NaN shows in the sum. */
RUND_INLINE bool rund_are_weights(double least, double total) {
    return least >= 0 && total > 0 && total <= DBL_MAX;
}

/* From their three parameters; see api.h. */
RUND_INLINE rund_weights rund_weights_of(const rund_value *p) {
    int type = (int)(p[2].word % RUND_FORMATS);
    return (rund_weights){(const char *)(uintptr_t)p[0].word, (size_t)p[1].word,
                          (ptrdiff_t)((p[2].integer - type) / RUND_FORMATS), type};
}

/* A rund_weight_reader for weights whose type is known to be RUND_DOUBLES. */
static inline double rund_double_weight(const void *row, size_t i) {
    const rund_weights *weights = row;
    double weight;
    memcpy(&weight, weights->data + (ptrdiff_t)i * weights->stride, sizeof weight);
    return weight;
}

/* A rund_weight_reader for any type. */
static inline double rund_weight(const void *row, size_t i) {
    const rund_weights *weights = row;
    if (RUND_LIKELY(weights->type == RUND_DOUBLES))
        return rund_double_weight(row, i);
    rund_value weight;
    rund_convert(weights->type, true, weights->data + (ptrdiff_t)i * weights->stride, 0, 1,
                 &weight);
    return weight.real;
}

#endif
