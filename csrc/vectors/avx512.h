/* The vector operations, for AVX-512. */
#include <string.h>

#include "intrinsics.h"

#define KERNEL_TARGET RUND_AVX512

enum { WIDTH = 8 };

typedef uint64_t vector __attribute__((vector_size(64), aligned(8), may_alias));
typedef double real_vector __attribute__((vector_size(64), aligned(8), may_alias));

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

typedef __mmask8 mask;

RUND_AVX512 RUND_INLINE mask less(real_vector p, real_vector q) {
    return _mm512_cmp_pd_mask(p, q, _CMP_LT_OQ);
}

RUND_AVX512 RUND_INLINE mask at_most(real_vector p, real_vector q) {
    return _mm512_cmp_pd_mask(p, q, _CMP_LE_OQ);
}

/* Compares words, which must be below 2^63. */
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
    _mm512_mask_storeu_epi64(words, which, (__m512i) new);
}

/* Stores a vector that begins with those lanes, and returns how many they are. */
RUND_AVX512 RUND_INLINE size_t pack(mask which, uint64_t *words, vector new) {
    *(vector *)words = (vector)_mm512_maskz_compress_epi64(which, (__m512i) new);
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

/* Converts a word of at most 53 bits to a double. */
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
        __m128 pair = _mm_loadu_ps((const float *)((uintptr_t)table + offsets[i]));
        pairs[i % 2] =
            i < 2 ? _mm512_broadcast_f32x4(pair)
                  : _mm512_mask_broadcast_f32x4(pairs[i % 2], (__mmask16)(15 << i / 2 * 4), pair);
    }
    *firsts = (vector)_mm512_unpacklo_pd((__m512d)pairs[0], (__m512d)pairs[1]);
    *seconds = (vector)_mm512_unpackhi_pd((__m512d)pairs[0], (__m512d)pairs[1]);
}
