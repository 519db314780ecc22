/* Compiler quirks, in one place. */
#ifndef RUND_COMPILER_H
#define RUND_COMPILER_H

#include <float.h>
#include <stdint.h>

/* The x87 unit computes with extra bits and rounds twice, which changes some values. */
#if defined(FLT_EVAL_METHOD) && (FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0)
#error "rund-bitgen needs doubles without excess precision: compile with -msse2 -mfpmath=sse"
#endif

/* Under -fsingle-precision-constant, GCC would round the ziggurats' tables, and other constants, to
 * floats. */
#ifdef __cplusplus
#define RUND_REQUIRE static_assert
#else
#define RUND_REQUIRE _Static_assert
#endif
RUND_REQUIRE(
    sizeof 0.1 == sizeof(double),
    "rund-bitgen needs constants that are doubles: compile with -fno-single-precision-constant");

#ifdef _MSC_VER
#include <intrin.h>
#endif

/* clang-cl has GCC's extensions too, and does not say so. */
#if defined(__GNUC__) || defined(__clang__)
#define RUND_GNU_C 1
#ifdef RUND_CORE
#define RUND_INLINE static inline __attribute__((always_inline))
#else /* GCC cannot force a function into one of a user's that is marked for another CPU. */
#define RUND_INLINE static inline
#endif
#define RUND_NOINLINE __attribute__((noinline, unused))
#define RUND_PURE __attribute__((const)) /* so a caller can keep its tape in registers */
#define RUND_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define RUND_UNROLL _Pragma("GCC unroll 16")
#define RUND_PREFETCH(address) __builtin_prefetch(address)
#else
#define RUND_INLINE static __forceinline
#define RUND_NOINLINE __declspec(noinline)
#define RUND_PURE
#define RUND_LIKELY(condition) (condition)
#define RUND_UNROLL
#define RUND_PREFETCH(address) ((void)(address))
#endif

/* The library is built with all its other names hidden from a user's shared library. */
#if defined(RUND_GNU_C) && !defined(_WIN32)
#define RUND_PUBLIC __attribute__((visibility("default")))
#else
#define RUND_PUBLIC
#endif

/* The place of the lowest bit that is set. There must be one. */
static inline int rund_lowest_bit(uint64_t bits) {
#ifdef RUND_GNU_C
    return __builtin_ctzll(bits);
#else
    int place = 0;
    while (!(bits >> place & 1))
        place++;
    return place;
#endif
}

/* Hides how x was made. A user's compiler may otherwise fuse a product into the next sum, which
   would change the last bit. The core is built with that forbidden. */
RUND_INLINE double rund_rounded(double x) {
#if defined(RUND_CORE)
    return x;
#elif defined(RUND_GNU_C) && defined(__x86_64__)
    __asm__("" : "+x"(x));
    return x;
#elif defined(RUND_GNU_C) && defined(__aarch64__)
    __asm__("" : "+w"(x));
    return x;
#else
    volatile double stored = x;
    return stored;
#endif
}

#endif
