/* Eight lanes a vector, and four vectors in flight to hide the multiplier's latency. */
#include "kernel.h"

#ifdef RUND_X86_KERNELS
#include <immintrin.h>

#define KERNEL_TARGET RUND_AVX512
#include "loops.h"

enum { WIDTH = 8, VECTORS = 4, LANE_COUNT = WIDTH * VECTORS };

#define EACH(v)                                                                                    \
    RUND_UNROLL                                                                                    \
    for (int v = 0; v < VECTORS; v++)

typedef uint64_t vector __attribute__((vector_size(64), aligned(8), may_alias));
typedef double real_vector __attribute__((vector_size(64), aligned(8), may_alias));

static bool supported(void) {
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
}

RUND_AVX512 RUND_INLINE vector splat(uint64_t word) {
    return (vector)_mm512_set1_epi64((int64_t)word);
}

/* The product of the low halves. */
RUND_AVX512 RUND_INLINE vector half_product(vector p, vector q) {
    return (vector)_mm512_mul_epu32((__m512i)p, (__m512i)q);
}

RUND_AVX512 RUND_INLINE vector product(vector p, vector q) {
    return (vector)_mm512_mullo_epi64((__m512i)p, (__m512i)q);
}

/* The low half of `low`, under the low half of `high`. */
RUND_AVX512 RUND_INLINE vector join(vector low, vector high) {
    return (vector)_mm512_mask_shuffle_epi32((__m512i)low, 0xaaaa, (__m512i)high, _MM_PERM_CCAA);
}

RUND_AVX512 RUND_INLINE real_vector top_53_bits(vector word) {
    return (real_vector)_mm512_cvtepi64_pd((__m512i)(word >> 11));
}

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
    return product(r->y[v] ^ r->y[v] >> 32, splat(RUND128_A));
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
RUND_AVX512 RUND_INLINE void settle(vector *out, rund_accepted *accepted, size_t i, __mmask8 mask,
                                    vector value, vector word) {
    out[i] = (vector)_mm512_mask_mov_epi64((__m512i)word, mask, (__m512i)value);
    ((uint8_t *)accepted)[i] = mask;
}

enum job { WORDS, UNITS, SMALL_INTEGERS, INTEGERS };

RUND_AVX512 RUND_INLINE void convert(enum job job, vector word, uint64_t low, uint32_t range,
                                     vector *out, rund_accepted *accepted, size_t i) {
    if (job == WORDS) {
        out[i] = word;
    } else if (job == UNITS) {
        out[i] = (vector)(top_53_bits(word) * 0x1p-53);
    } else {
        /* Bits 32 to 95 of word * range. The word's low half adds less than the range to them.
           For a small range, assume the most, and call it a miss if that may have carried. */
        vector upper = half_product(word >> 32, splat(range));
        uint32_t safe_bits = UINT32_MAX;
        if (job == SMALL_INTEGERS) {
            upper += range - 1;
            safe_bits <<= 32 - __builtin_clz(range);
        } else {
            upper += half_product(word, splat(range)) >> 32;
        }
        __mmask8 mask = _mm512_test_epi64_mask((__m512i)upper, (__m512i)splat(safe_bits));
        settle(out, accepted, i, mask, low + (upper >> 32), word);
    }
}

/* Each round converts the words of the one before, which are by then out of the multiplier. */
RUND_AVX512 RUND_INLINE void run(enum job job, rund_lanes *lanes, size_t count, uint64_t low,
                                 uint32_t range, rund_value *out, rund_accepted *accepted) {
    registers r;
    vector word[VECTORS];
    size_t i = 0;
    load(&r, lanes);
    next_words(&r, word);
    for (; i + VECTORS < count / WIDTH; i += VECTORS) {
        EACH (v) {
            vector begun = begin_word(&r, v);
            convert(job, word[v], low, range, (vector *)out, accepted, i + v);
            word[v] = begun;
        }
        EACH (v)
            word[v] = finish_word(&r, v, word[v]);
    }
    EACH (v)
        convert(job, word[v], low, range, (vector *)out, accepted, i + v);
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

/* ---- What shortcuts.h needs ---- */

typedef __mmask8 mask;

RUND_AVX512 RUND_INLINE mask less(real_vector p, real_vector q) {
    return _mm512_cmp_pd_mask(p, q, _CMP_LT_OQ);
}

RUND_AVX512 RUND_INLINE mask at_most(real_vector p, real_vector q) {
    return _mm512_cmp_pd_mask(p, q, _CMP_LE_OQ);
}

/* For words below 2^63. */
RUND_AVX512 RUND_INLINE mask is_below(vector p, vector q) {
    return _mm512_cmplt_epu64_mask((__m512i)p, (__m512i)q);
}

RUND_AVX512 RUND_INLINE mask is_zero(vector p) {
    return _mm512_testn_epi64_mask((__m512i)p, (__m512i)p);
}

RUND_AVX512 RUND_INLINE uint8_t bits_of(mask which) { return which; }

RUND_AVX512 RUND_INLINE real_vector choose(mask which, real_vector yes, real_vector no) {
    return _mm512_mask_mov_pd(no, which, yes);
}

RUND_AVX512 RUND_INLINE void store_where(mask which, uint64_t *words, vector new) {
    _mm512_mask_storeu_epi64(words, which, (__m512i)new);
}

/* Stores a vector that begins with those lanes, and returns how many they are. */
RUND_AVX512 RUND_INLINE size_t pack(mask which, uint64_t *words, vector new) {
    *(vector *)words = (vector)_mm512_maskz_compress_epi64(which, (__m512i)new);
    return (size_t)__builtin_popcount(which);
}

RUND_AVX512 RUND_INLINE vector widen(const uint8_t *bytes) {
    return (vector)_mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i *)bytes));
}

RUND_AVX512 RUND_INLINE vector add_one(mask which, vector counts) {
    return (vector)_mm512_mask_add_epi64((__m512i)counts, which, (__m512i)counts,
                                         (__m512i)splat(1));
}

/* p q + r, rounded once. */
RUND_AVX512 RUND_INLINE real_vector fused(real_vector p, real_vector q, real_vector r) {
    return _mm512_fmadd_pd(p, q, r);
}

RUND_AVX512 RUND_INLINE real_vector square_root(real_vector x) { return _mm512_sqrt_pd(x); }

RUND_AVX512 RUND_INLINE real_vector floor_of(real_vector x) {
    return _mm512_roundscale_pd(x, _MM_FROUND_FLOOR);
}

/* For a word of at most 53 bits. */
RUND_AVX512 RUND_INLINE real_vector real_of(vector word, int bits) {
    (void)bits;
    return _mm512_cvtepi64_pd((__m512i)word);
}

RUND_AVX512 RUND_INLINE real_vector unit_of(vector word) { return top_53_bits(word) * 0x1p-53; }

/* Loads the pairs of words that lie these numbers of bytes into a table. */
RUND_AVX512 RUND_INLINE void look_up_pairs(const void *table, const volatile uint64_t *offsets,
                                           vector *firsts, vector *seconds) {
    __m512 pairs[2];
    RUND_UNROLL
    for (int i = 0; i < WIDTH; i++) {
        __m128 pair = _mm_loadu_ps((const float *)((const char *)table + offsets[i]));
        pairs[i % 2] =
            i < 2 ? _mm512_broadcast_f32x4(pair)
                  : _mm512_mask_broadcast_f32x4(pairs[i % 2], (__mmask16)(15 << i / 2 * 4), pair);
    }
    *firsts = (vector)_mm512_unpacklo_pd((__m512d)pairs[0], (__m512d)pairs[1]);
    *seconds = (vector)_mm512_unpackhi_pd((__m512d)pairs[0], (__m512d)pairs[1]);
}

#include "shortcuts.h"

const rund_kernel rund_avx512_kernel = {
    "avx512",     supported, LANE_COUNT,   words,     units,       normals,
    exponentials, integers,  KERNEL_LOOPS, shortcuts, draw_groups, list_chosen,
};
#endif
