/* The vector operations, for AVX2. It has no 64-bit multiply, no unsigned comparison and no
   conversion from 64-bit integers, so each is put together from halves. */
#include <string.h>

#include "intrinsics.h"

#define KERNEL_TARGET RUND_AVX2

enum { WIDTH = 4 };

typedef uint64_t vector __attribute__((vector_size(32), aligned(8), may_alias));
typedef double real_vector __attribute__((vector_size(32), aligned(8), may_alias));

RUND_AVX2 RUND_INLINE vector splat(uint64_t word) { return (vector){word, word, word, word}; }

/* The product of the low halves. */
RUND_AVX2 RUND_INLINE vector half_product(vector p, vector q) {
    return (vector)_mm256_mul_epu32((__m256i)p, (__m256i)q);
}

/* A 64-bit number as two vectors, of which only the low halves count, as the multiplier likes. */
typedef struct {
    vector low, high;
} halves;

RUND_AVX2 RUND_INLINE halves split(vector p) { return (halves){p, p >> 32}; }

/* The low half of `low`, under the high half of `high`. */
RUND_AVX2 RUND_INLINE vector blend(vector low, vector high) {
    return (vector)_mm256_blend_epi32((__m256i)low, (__m256i)high, 0xaa);
}

RUND_AVX2 RUND_INLINE vector join(halves p) { return blend(p.low, p.high << 32); }

/* The part of p q that counts 2^32 times over. */
RUND_AVX2 RUND_INLINE vector cross(halves p, halves q) {
    return half_product(p.low, q.high) + half_product(p.high, q.low);
}

RUND_AVX2 RUND_INLINE halves product(halves p, halves q) {
    vector low = half_product(p.low, q.low);
    return (halves){low, (low >> 32) + cross(p, q)};
}

/* (word >> 11) unit, exactly. Each half goes into the mantissa of a power of two. */
RUND_AVX2 RUND_INLINE real_vector top_53_bits(halves word, double unit) {
    real_vector low_base = _mm256_set1_pd(0x1p41 * unit), high_base = _mm256_set1_pd(0x1p73 * unit);
    real_vector low = (real_vector)((word.low & 0xfffff800) | (vector)low_base);
    real_vector high = (real_vector)blend(word.high, (vector)high_base);
    return high - (high_base + low_base) + low;
}

typedef vector mask;

RUND_AVX2 RUND_INLINE mask less(real_vector p, real_vector q) {
    return (mask)_mm256_cmp_pd(p, q, _CMP_LT_OQ);
}

RUND_AVX2 RUND_INLINE mask at_most(real_vector p, real_vector q) {
    return (mask)_mm256_cmp_pd(p, q, _CMP_LE_OQ);
}

/* Compares words, which must be below 2^63. */
RUND_AVX2 RUND_INLINE mask is_below(vector p, vector q) {
    return (mask)_mm256_cmpgt_epi64((__m256i)q, (__m256i)p);
}

RUND_AVX2 RUND_INLINE mask is_zero(vector p) { return (mask)(p == 0); }

RUND_AVX2 RUND_INLINE uint8_t bits_of(mask which) {
    return (uint8_t)_mm256_movemask_pd((__m256d)which);
}

RUND_AVX2 RUND_INLINE real_vector choose(mask which, real_vector yes, real_vector no) {
    return _mm256_blendv_pd(no, yes, (__m256d)which);
}

RUND_AVX2 RUND_INLINE void store_where(mask which, uint64_t *words, vector new) {
    _mm256_maskstore_epi64((long long *)words, (__m256i)which, (__m256i) new);
}

RUND_AVX2 RUND_INLINE size_t pack(mask which, uint64_t *words, vector new) {
    size_t count = (size_t)__builtin_popcount(bits_of(which));
    vector lanes = (vector)_mm256_cvtepu16_epi64(
        _mm_loadl_epi64((const __m128i *)rund_set_bits[bits_of(which)]));
    vector halves = (lanes << 1) + (lanes << 33) + (UINT64_C(1) << 32);
    *(vector *)words = (vector)_mm256_permutevar8x32_epi32((__m256i) new, (__m256i)halves);
    return count;
}

RUND_AVX2 RUND_INLINE vector widen(const uint8_t *bytes) {
    int32_t four;
    memcpy(&four, bytes, sizeof four);
    return (vector)_mm256_cvtepu8_epi64(_mm_cvtsi32_si128(four));
}

RUND_AVX2 RUND_INLINE vector add_one(mask which, vector counts) { return counts - which; }

/* p q + r, rounded once. */
RUND_AVX2 RUND_INLINE real_vector fused(real_vector p, real_vector q, real_vector r) {
    return _mm256_fmadd_pd(p, q, r);
}

RUND_AVX2 RUND_INLINE real_vector square_root(real_vector x) { return _mm256_sqrt_pd(x); }

RUND_AVX2 RUND_INLINE real_vector floor_of(real_vector x) { return _mm256_floor_pd(x); }

/* Converts a word of at most 53 bits to a double. */
RUND_AVX2 RUND_INLINE real_vector real_of(vector word, int bits) {
    if (bits > 52)
        return top_53_bits(split(word << 11), 1);
    return (real_vector)(word | (vector)_mm256_set1_pd(0x1p52)) - 0x1p52;
}

RUND_AVX2 RUND_INLINE real_vector unit_of(vector word) { return top_53_bits(split(word), 0x1p-53); }

/* Loads the pairs of words that lie these numbers of bytes into a table. */
RUND_AVX2 RUND_INLINE void look_up_pairs(const void *table, const volatile uint64_t *offsets,
                                         vector *firsts, vector *seconds) {
    const double *at[WIDTH];
    RUND_UNROLL
    for (int i = 0; i < WIDTH; i++)
        at[i] = (const double *)((uintptr_t)table + offsets[i]);
    __m256d even = _mm256_loadu2_m128d(at[2], at[0]), odd = _mm256_loadu2_m128d(at[3], at[1]);
    *firsts = (vector)_mm256_unpacklo_pd(even, odd);
    *seconds = (vector)_mm256_unpackhi_pd(even, odd);
}
