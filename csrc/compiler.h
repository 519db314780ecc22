/* Compiler quirks, in one place. */
#ifndef RUND_COMPILER_H
#define RUND_COMPILER_H

#include <stdint.h>

/* The vector kernels need per-function targets, so that one binary runs on any x86-64 CPU.
   GCC and Clang have them; with other compilers the scalar kernel stands alone. */
#if defined(__x86_64__) && defined(__GNUC__)
#define RUND_X86_KERNELS 1
#define RUND_AVX2 __attribute__((target("avx2,fma,popcnt")))
#define RUND_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx512bw,popcnt")))
#endif

#if defined(__GNUC__)
#define RUND_INLINE static inline __attribute__((always_inline))
#define RUND_NOINLINE __attribute__((noinline))
#define RUND_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define RUND_UNROLL _Pragma("GCC unroll 16")
static inline int rund_lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
#else
#define RUND_INLINE static __forceinline
#define RUND_NOINLINE __declspec(noinline)
#define RUND_LIKELY(condition) (condition)
#define RUND_UNROLL
static inline int rund_lowest_bit(uint64_t bits) {
    int index = 0;
    while (!(bits >> index & 1))
        index++;
    return index;
}
#endif

#endif
