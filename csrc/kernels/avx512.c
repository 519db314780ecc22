/* Eight lanes a vector, and four vectors in flight to hide the multiplier's latency. */
#include "kernel.h"

#ifdef RUND_X86_KERNELS
#include "vectors/avx512.h"

#include "shortcuts/loops.h"

enum { VECTORS = 4, LANE_COUNT = WIDTH * VECTORS };

#define EACH(v)                                                                                    \
    RUND_UNROLL                                                                                    \
    for (int v = 0; v < VECTORS; v++)

/* The lanes, in registers. x1 is the high half of x. */
typedef struct {
    vector x[VECTORS], x1[VECTORS], y[VECTORS];
    vector a, a1, a_high, b0, b1, b_high, even;
} registers;

RUND_AVX512 RUND_INLINE void load(registers *r, const rund_lanes *lanes) {
    rund_u128 a = lanes->stride.multiplier, b = lanes->stride.increment;
    rund_u128 b_even = rund_even_increment(lanes);
    r->even = ~*(const vector *)lanes->x & 1; /* the same in every vector */
    vector b_low = b.low + (-r->even & (b_even.low - b.low));
    r->b_high = b.high + (-r->even & (b_even.high - b.high));
    r->b0 = b_low & UINT32_MAX;
    r->b1 = b_low >> 32;
    r->a = splat(a.low);
    r->a1 = r->a >> 32;
    r->a_high = splat(a.high);
    EACH (v) {
        r->x[v] = ((const vector *)lanes->x)[v] | 1;
        r->x1[v] = r->x[v] >> 32;
        r->y[v] = ((const vector *)lanes->y)[v];
    }
}

RUND_AVX512 RUND_INLINE void store(const registers *r, rund_lanes *lanes) {
    EACH (v) {
        ((vector *)lanes->x)[v] = r->x[v] - r->even;
        ((vector *)lanes->y)[v] = r->y[v];
    }
}

/* A word is made in two stages, and each loop below takes all its vectors through one stage
   before the next, so that the CPU sees independent work close together. */
RUND_AVX512 RUND_INLINE vector begin_word(const registers *r, int v) {
    return product(r->y[v] ^ r->y[v] >> 32, splat(RUND_A));
}

/* This also steps the vector's lanes. */
RUND_AVX512 RUND_INLINE vector finish_word(registers *r, int v, vector begun) {
    vector x = r->x[v], x1 = r->x1[v];
    vector cross = product(x, r->a_high) + product(r->y[v], r->a);
    vector low = half_product(x, r->a) + r->b0;
    vector middle = half_product(x, r->a1) + r->b1 + half_product(x1, r->a) + (low >> 32);
    r->y[v] = half_product(x1, r->a1) + (middle >> 32) + r->b_high + cross;
    r->x[v] = join(low, middle);
    r->x1[v] = middle;
    return product(begun ^ begun >> 48, x);
}

RUND_AVX512 RUND_INLINE void next_words(registers *r, vector word[VECTORS]) {
    EACH (v)
        word[v] = begin_word(r, v);
    EACH (v)
        word[v] = finish_word(r, v, word[v]);
}

/* Stores `value` in the accepted lanes of out[i], and `word` in the others. */
RUND_AVX512 RUND_INLINE void store_value_or_word(vector *out, rund_accepted *accepted, size_t i,
                                                 __mmask8 mask, vector value, vector word) {
    out[i] = (vector)_mm512_mask_mov_epi64((__m512i)word, mask, (__m512i)value);
    ((uint8_t *)accepted)[i] = mask;
}

enum output { WORDS, UNITS, SMALL_INTEGERS, INTEGERS };

RUND_AVX512 RUND_INLINE void convert(enum output output, vector word, uint64_t low, uint32_t range,
                                     vector *out, rund_accepted *accepted, size_t i) {
    if (output == WORDS) {
        out[i] = word;
    } else if (output == UNITS) {
        out[i] = (vector)(top_53_bits(word) * 0x1p-53);
    } else {
        /* Bits 32 to 95 of word * range. The word's low half adds less than the range to them.
           For a small range, assume the most, and call it a miss if that may have carried. */
        vector upper = half_product(word >> 32, splat(range));
        uint32_t safe_bits = UINT32_MAX;
        if (output == SMALL_INTEGERS) {
            upper += range - 1;
            safe_bits <<= 32 - __builtin_clz(range);
        } else {
            upper += half_product(word, splat(range)) >> 32;
        }
        __mmask8 mask = _mm512_test_epi64_mask((__m512i)upper, (__m512i)splat(safe_bits));
        store_value_or_word(out, accepted, i, mask, low + (upper >> 32), word);
    }
}

/* Each round converts the words of the one before, which are by then out of the multiplier. */
RUND_AVX512 RUND_INLINE void run(enum output output, rund_lanes *lanes, size_t count, uint64_t low,
                                 uint32_t range, rund_value *out, rund_accepted *accepted) {
    registers r;
    vector word[VECTORS];
    size_t i = 0;
    load(&r, lanes);
    next_words(&r, word);
    for (; i + VECTORS < count / WIDTH; i += VECTORS) {
        EACH (v) {
            vector begun = begin_word(&r, v);
            convert(output, word[v], low, range, (vector *)out, accepted, i + v);
            word[v] = begun;
        }
        EACH (v)
            word[v] = finish_word(&r, v, word[v]);
    }
    EACH (v)
        convert(output, word[v], low, range, (vector *)out, accepted, i + v);
    store(&r, lanes);
}

RUND_AVX512 static void words(rund_lanes *lanes, size_t count, rund_value *out) {
    run(WORDS, lanes, count, 0, 0, out, NULL);
}

RUND_AVX512 static void units(rund_lanes *lanes, size_t count, rund_value *out) {
    run(UNITS, lanes, count, 0, 0, out, NULL);
}

RUND_AVX512 static void integers(rund_lanes *lanes, size_t count, uint64_t low, uint32_t range,
                                 rund_value *out, rund_accepted *accepted) {
    if (range < 1 << 20)
        run(SMALL_INTEGERS, lanes, count, low, range, out, accepted);
    else
        run(INTEGERS, lanes, count, low, range, out, accepted);
}

/* On some CPUs a gather takes longer than all the rest of the work together.
   Plain loads and stores need no vector unit, and so come nearly free beside the arithmetic.
   `volatile` keeps the compiler from making a gather of them. */
RUND_INLINE void look_up(const rund_ziggurat *table, volatile uint64_t entries[WIDTH]) {
    RUND_UNROLL
    for (int i = 0; i < WIDTH; i++)
        entries[i] = table->layers[entries[i]];
}

RUND_AVX512 RUND_INLINE void fast_path(bool sign, vector layer, vector *out,
                                       rund_accepted *accepted, size_t i) {
    vector word = out[i], width = layer | (word << 53 & (uint64_t)sign << 63);
    __mmask8 mask = _mm512_cmplt_epu64_mask((__m512i)word, (__m512i)(layer << 48));
    out[i] = (vector)_mm512_mask_mul_pd((__m512d)word, mask, top_53_bits(word), (__m512d)width);
    ((uint8_t *)accepted)[i] = mask;
}

/* A pipeline of three rounds, since a vector load cannot take its data from recent scalar
   stores: one round makes words, the next looks up their layers, and the third makes values. */
RUND_AVX512 RUND_INLINE void ziggurat(const rund_ziggurat *table, bool sign, rund_lanes *lanes,
                                      size_t count, vector *out, rund_accepted *accepted) {
    _Alignas(64) uint64_t ring[4][VECTORS][WIDTH]; /* layer numbers, and then the layers */
    registers r;
    vector word[VECTORS];
    size_t rounds = count / LANE_COUNT;
    load(&r, lanes);
    for (size_t t = 0; t < rounds + 2; t++) {
        if (RUND_LIKELY(t >= 2 && t < rounds)) {
            EACH (v)
                word[v] = begin_word(&r, v);
            EACH (v) {
                word[v] = finish_word(&r, v, word[v]);
                look_up(table, ring[(t - 1) % 4][v]);
                fast_path(sign, *(vector *)ring[(t - 2) % 4][v], out, accepted,
                          (t - 2) * VECTORS + v);
            }
        } else {
            if (t < rounds)
                next_words(&r, word);
            if (t >= 1 && t <= rounds)
                EACH (v)
                    look_up(table, ring[(t - 1) % 4][v]);
            if (t >= 2)
                EACH (v)
                    fast_path(sign, *(vector *)ring[(t - 2) % 4][v], out, accepted,
                              (t - 2) * VECTORS + v);
            if (t >= rounds)
                continue;
        }
        EACH (v) {
            out[t * VECTORS + v] = word[v];
            *(vector *)ring[t % 4][v] = word[v] % RUND_LAYERS;
        }
    }
    store(&r, lanes);
}

RUND_AVX512 static void normals(rund_lanes *lanes, size_t count, rund_value *out,
                                rund_accepted *accepted) {
    ziggurat(&rund_normal_ziggurat, true, lanes, count, (vector *)out, accepted);
}

RUND_AVX512 static void exponentials(rund_lanes *lanes, size_t count, rund_value *out,
                                     rund_accepted *accepted) {
    ziggurat(&rund_exponential_ziggurat, false, lanes, count, (vector *)out, accepted);
}

#include "vector_list.h"

const rund_kernel rund_avx512_kernel = {
    "avx512",     rund_has_avx512, LANE_COUNT,   words,     units,       normals,
    exponentials, integers,        KERNEL_LOOPS, shortcuts, draw_groups, list_chosen,
};
#endif
