/* What this compiler, CPU and C library can be trusted with. */
#ifndef RUND_VECTORS_PLATFORM_H
#define RUND_VECTORS_PLATFORM_H

#include "rund_bitgen/compiler.h"
#include "rund_bitgen/types.h"

/* The vector kernels need per-function targets, so that one binary runs on any x86-64 CPU. GCC
   and Clang have them, but GCC cannot align a vector on the stack on Windows. Elsewhere the scalar
   kernel stands alone. */
#if defined(__x86_64__) && (defined(__clang__) || (defined(__GNUC__) && !defined(_WIN32)))
#define RUND_X86_KERNELS 1
#define RUND_AVX2 __attribute__((target("avx2,fma,popcnt")))
#define RUND_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx512bw,popcnt")))

bool rund_has_avx2(void);
bool rund_has_avx512(void);
#endif

/* The calling thread's floating-point mode. Any program or library may change it. */
typedef enum {
    RUND_DEFAULT_MODE,
    RUND_FLUSHING_MODE, /* subnormal numbers are taken for 0 */
    RUND_DIRECTED_MODE, /* rounding is not to the nearest */
} rund_mode;

rund_mode rund_current_mode(void);

/* Whether the exp, log and pow that we call are known to err by barely more than half an ulp. */
extern bool rund_libm_is_nearly_exact;
/* Sets that. */
void rund_examine_libm(void);

#endif
