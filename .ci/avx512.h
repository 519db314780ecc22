/* Lets the AVX-512 kernel run on a CPU that has only AVX2. .ci/run puts this in front of
   csrc/kernels/avx512.c, and no ordinary build uses it. SIMDe, from Debian's libsimde-dev, has most
   of the intrinsics. The rest are written out below, lane by lane, from Intel's descriptions. */
#include <immintrin.h>
#include <string.h>

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include "vectors/platform.h"

#undef RUND_AVX512
#define RUND_AVX512 RUND_AVX2
#define rund_has_avx512 rund_has_avx2

typedef int64_t emulated_words __attribute__((vector_size(64)));
typedef uint32_t emulated_halves __attribute__((vector_size(64)));

#undef _mm512_cvtepi64_pd
#define _mm512_cvtepi64_pd(words) __builtin_convertvector((emulated_words)(words), __m512d)

static inline __m512i emulated_widening(__m128i bytes) {
    uint8_t each[16];
    emulated_words words;
    memcpy(each, &bytes, sizeof each);
    for (int lane = 0; lane < 8; lane++)
        words[lane] = each[lane];
    return (__m512i)words;
}
#define _mm512_cvtepu8_epi64 emulated_widening

static inline __m512i emulated_shuffle(__m512i kept, __mmask16 which, __m512i from, int order) {
    emulated_halves result = (emulated_halves)kept, source = (emulated_halves)from;
    for (int lane = 0; lane < 16; lane++)
        if (which >> lane & 1)
            result[lane] = source[lane / 4 * 4 + (order >> lane % 4 * 2 & 3)];
    return (__m512i)result;
}
#undef _mm512_mask_shuffle_epi32
#define _mm512_mask_shuffle_epi32 emulated_shuffle

static inline void emulated_store(void *memory, __mmask8 which, __m512i words) {
    for (int lane = 0; lane < 8; lane++)
        if (which >> lane & 1)
            memcpy((char *)memory + 8 * lane, (char *)&words + 8 * lane, 8);
}
#define _mm512_mask_storeu_epi64 emulated_store

static inline __mmask8 emulated_is_below(__m512i one, __m512i two) {
    emulated_words ones = (emulated_words)one, twos = (emulated_words)two;
    __mmask8 which = 0;
    for (int lane = 0; lane < 8; lane++)
        which |= (__mmask8)(((uint64_t)ones[lane] < (uint64_t)twos[lane]) << lane);
    return which;
}
#define _mm512_cmplt_epu64_mask emulated_is_below
