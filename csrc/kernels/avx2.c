/* Four lanes a vector, and two vectors in flight. */
#include "kernel.h"

#ifdef RUND_X86_KERNELS
#include "vectors/avx2.h"

#include "shortcuts/loops.h"

enum { VECTORS = 2 };

#define EACH(v)                                                                                    \
    RUND_UNROLL                                                                                    \
    for (int v = 0; v < VECTORS; v++)

RUND_AVX2 RUND_INLINE void generate(rund_lanes *lanes, size_t count, bool real, rund_value *out) {
    rund_u128 b = lanes->stride.increment, b_even = rund_even_increment(lanes);
    vector even = ~*(vector *)lanes->x & 1; /* the same in every vector */
    vector b_low = b.low + (-even & (b_even.low - b.low)), b0 = b_low & UINT32_MAX,
           b1 = b_low >> 32;
    vector b_high = b.high + (-even & (b_even.high - b.high));
    halves a = split(splat(lanes->stride.multiplier.low)),
           a_high = split(splat(lanes->stride.multiplier.high));
    halves xs[VECTORS], ys[VECTORS], words[VECTORS];
    EACH (v) {
        xs[v] = split(((vector *)lanes->x)[v] | 1);
        ys[v] = split(((vector *)lanes->y)[v]);
    }
    for (size_t i = 0; i < count / WIDTH; i += VECTORS) {
        EACH (v) {
            halves x = xs[v], y = ys[v];
            halves word = product((halves){y.low ^ y.high, y.high}, split(splat(RUND_A)));
            vector low = half_product(x.low, a.low) + b0, middle = cross(x, a) + b1 + (low >> 32);
            vector high = half_product(x.high, a.high) + half_product(x.low, a_high.low) +
                          half_product(y.low, a.low) + b_high + (middle >> 32);
            xs[v] = (halves){low, middle};
            ys[v] = (halves){high, cross(x, a_high) + cross(y, a) + (high >> 32)};
            word.low ^= (vector)_mm256_srli_epi32((__m256i)word.high, 16);
            words[v] = product(word, x);
        }
        EACH (v) {
            if (real)
                ((real_vector *)out)[i + v] = top_53_bits(words[v], 0x1p-53);
            else
                ((vector *)out)[i + v] = join(words[v]);
        }
    }
    EACH (v) {
        ((vector *)lanes->x)[v] = join(xs[v]) - even;
        ((vector *)lanes->y)[v] = join(ys[v]);
    }
}

RUND_AVX2 static void words(rund_lanes *lanes, size_t count, rund_value *out) {
    generate(lanes, count, false, out);
}

RUND_AVX2 static void units(rund_lanes *lanes, size_t count, rund_value *out) {
    generate(lanes, count, true, out);
}

/* Stores `value` in the lanes of *out where `test` is negative, and returns which they are. */
RUND_AVX2 RUND_INLINE int store_value_or_word(rund_value *out, vector test, vector value,
                                              vector word) {
    *(vector *)out = (vector)_mm256_blendv_pd((__m256d)word, (__m256d)value, (__m256d)test);
    return _mm256_movemask_pd((__m256d)test);
}

/* Sixteen registers leave no room to work on words while making them, so these take two passes. */
RUND_AVX2 RUND_INLINE void ziggurat(const rund_ziggurat *table, bool sign, rund_lanes *lanes,
                                    size_t count, rund_value *out, rund_accepted *accepted) {
    words(lanes, count, out);
    for (size_t i = 0; i < count; i += 8) {
        int mask = 0;
        RUND_UNROLL
        for (int j = 0; j < 8; j += WIDTH) {
            rund_value *at = out + i + j;
            vector word = *(vector *)at, layer;
            /* Plain loads: on some CPUs a gather is far slower. */
            RUND_UNROLL
            for (int lane = 0; lane < WIDTH; lane++)
                layer[lane] = table->layers[((volatile rund_value *)at)[lane].word % RUND_LAYERS];
            vector x = (vector)(top_53_bits(split(word), 1) * (real_vector)layer);
            if (sign)
                x |= word >> 10 << 63;
            mask |= store_value_or_word(at, (word >> 48) - (layer & 0xffff), x, word) << j;
        }
        ((uint8_t *)accepted)[i / 8] = (uint8_t)mask;
    }
}

RUND_AVX2 static void normals(rund_lanes *lanes, size_t count, rund_value *out,
                              rund_accepted *accepted) {
    ziggurat(&rund_normal_ziggurat, true, lanes, count, out, accepted);
}

RUND_AVX2 static void exponentials(rund_lanes *lanes, size_t count, rund_value *out,
                                   rund_accepted *accepted) {
    ziggurat(&rund_exponential_ziggurat, false, lanes, count, out, accepted);
}

RUND_AVX2 static void integers(rund_lanes *lanes, size_t count, uint64_t low, uint32_t range,
                               rund_value *out, rund_accepted *accepted) {
    words(lanes, count, out);
    for (size_t i = 0; i < count; i += 8) {
        int mask = 0;
        RUND_UNROLL
        for (int j = 0; j < 8; j += WIDTH) {
            vector word = *(vector *)(out + i + j);
            vector upper =
                half_product(word >> 32, splat(range)) + (half_product(word, splat(range)) >> 32);
            mask |=
                store_value_or_word(out + i + j, -(upper & UINT32_MAX), low + (upper >> 32), word)
                << j;
        }
        ((uint8_t *)accepted)[i / 8] = (uint8_t)mask;
    }
}

#include "vector_list.h"

const rund_kernel rund_avx2_kernel = {
    "avx2",       rund_has_avx2, WIDTH * VECTORS, words,     units,       normals,
    exponentials, integers,      KERNEL_LOOPS,    shortcuts, draw_groups, list_chosen,
};
#endif
