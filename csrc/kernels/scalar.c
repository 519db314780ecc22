/* The portable kernel, with one lane. The others are tested against it. */
#include "kernel.h"

#define KERNEL_TARGET
#include "shortcuts/loops.h"

static bool supported(void) { return true; }

enum output { WORDS, UNITS, NORMALS, EXPONENTIALS, INTEGERS };

/* Sets *value by that output's fast path, and says whether that holds. */
RUND_INLINE bool convert(enum output output, uint64_t word, uint64_t low, uint32_t range,
                         rund_value *value) {
    switch (output) {
    case WORDS:
        value->word = word;
        return true;
    case UNITS:
        value->real = rund_unit(word);
        return true;
    case NORMALS: {
        bool accepted = rund_ziggurat_try(&rund_normal_ziggurat, word, &value->real);
        value->real = rund_ziggurat_sign(word, value->real);
        return accepted;
    }
    case EXPONENTIALS:
        return rund_ziggurat_try(&rund_exponential_ziggurat, word, &value->real);
    default: {
        rund_u128 product = rund_u128_product(word, range);
        value->word = low + product.high;
        return product.low >> 32;
    }
    }
}

RUND_INLINE void run(enum output output, rund_lanes *lanes, size_t count, uint64_t low,
                     uint32_t range, rund_value *out, rund_accepted *accepted) {
    rund_affine stride = lanes->stride;
    rund_u128 state = {lanes->x[0], lanes->y[0]};
    for (size_t i = 0; i < count; i++) {
        uint64_t word = rund_dxsm(state);
        if (!RUND_LIKELY(convert(output, word, low, range, &out[i]))) {
            out[i].word = word;
            accepted->bits[i / 64] &= ~(UINT64_C(1) << i % 64);
        }
        state = rund_affine_apply(stride, state);
    }
    lanes->x[0] = state.low;
    lanes->y[0] = state.high;
}

static void words(rund_lanes *lanes, size_t count, rund_value *out) {
    run(WORDS, lanes, count, 0, 0, out, NULL);
}

static void units(rund_lanes *lanes, size_t count, rund_value *out) {
    run(UNITS, lanes, count, 0, 0, out, NULL);
}

static void normals(rund_lanes *lanes, size_t count, rund_value *out, rund_accepted *accepted) {
    run(NORMALS, lanes, count, 0, 0, out, accepted);
}

static void exponentials(rund_lanes *lanes, size_t count, rund_value *out,
                         rund_accepted *accepted) {
    run(EXPONENTIALS, lanes, count, 0, 0, out, accepted);
}

static void integers(rund_lanes *lanes, size_t count, uint64_t low, uint32_t range, rund_value *out,
                     rund_accepted *accepted) {
    run(INTEGERS, lanes, count, low, range, out, accepted);
}

const rund_kernel rund_scalar_kernel = {
    "scalar", supported,    1,    words, units, normals, exponentials,
    integers, KERNEL_LOOPS, NULL, NULL,  NULL,
};
