/* Four lanes a vector, and two vectors in flight. */
#include "kernel.h"

#ifdef RUND_X86_KERNELS
#include "vectors/avx2.h"

#include "engine/jumps.h"
#include "shortcuts/loops.h"

enum {
    VECTORS = 2,
    SCALARS = 4, /* words that the scalar multiplier makes beside each pair of vectors */
    FEWEST_FOR_SCALARS = 256 /* words that repay the jump to where those begin */
};

#define EACH(v)                                                                                    \
    RUND_UNROLL                                                                                    \
    for (int v = 0; v < VECTORS; v++)

/* The vector units leave the scalar multiplier idle. So going forwards, that makes the last third
   of the words at the same time, and the lanes then start afresh from where it has ended. */
RUND_AVX2 RUND_INLINE void generate(rund_lanes *lanes, size_t count, bool real, rund_value *out) {
    bool forwards = lanes->step.multiplier.low == RUND_A;
    size_t rounds =
        forwards && count >= FEWEST_FOR_SCALARS ? count / (2 * (WIDTH * VECTORS + SCALARS)) * 2 : 0;
    count -= rounds * SCALARS;
    rund_u128 increment = lanes->step.increment, state = {lanes->x[0], lanes->y[0]};
    if (rounds)
        state = rund_state_after(state, increment, (int64_t)count);
    rund_value *tail = out + count, *end = tail + rounds * SCALARS;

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
        if (tail < end) {
            RUND_UNROLL
            for (int j = 0; j < SCALARS; j++, state = rund_step128(state, increment))
                *tail++ = real ? rund_real(rund_unit(rund_dxsm(state)))
                               : (rund_value){.word = rund_dxsm(state)};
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
    for (int i = 0; rounds && i < WIDTH * VECTORS; i++, state = rund_step128(state, increment)) {
        lanes->x[i] = state.low;
        lanes->y[i] = state.high;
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
