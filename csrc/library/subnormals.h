/* A program that is linked with -Ofast or -ffast-math tells the CPU to treat subnormal numbers as
   zero. That would change values such as half of those of gamma(0.001), and let a tiny negative
   parameter pass. So the library turns that mode off for the length of each draw. */
#ifndef RUND_SUBNORMALS_H
#define RUND_SUBNORMALS_H

#include "rund_bitgen/compiler.h"

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>

enum { RUND_FLUSH_BITS = 0x8040 }; /* MXCSR's flush-to-zero and denormals-are-zero */

RUND_INLINE uint64_t rund_float_mode(void) { return _mm_getcsr(); }

RUND_INLINE void rund_set_float_mode(uint64_t mode) { _mm_setcsr((unsigned)mode); }
#elif defined(__aarch64__) && defined(RUND_GNU_C)
enum { RUND_FLUSH_BITS = 1 << 24 }; /* FPCR's FZ */

RUND_INLINE uint64_t rund_float_mode(void) {
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}

RUND_INLINE void rund_set_float_mode(uint64_t mode) {
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
}
#else
enum { RUND_FLUSH_BITS = 0 };

RUND_INLINE uint64_t rund_float_mode(void) { return 0; }

RUND_INLINE void rund_set_float_mode(uint64_t mode) { (void)mode; }
#endif

/* Returns the caller's mode, for rund_restore_float_mode. */
RUND_INLINE uint64_t rund_keep_subnormals(void) {
    uint64_t mode = rund_float_mode();
    if (mode & RUND_FLUSH_BITS)
        rund_set_float_mode(mode & ~(uint64_t)RUND_FLUSH_BITS);
    return mode;
}

RUND_INLINE void rund_restore_float_mode(uint64_t mode) {
    if (mode & RUND_FLUSH_BITS)
        rund_set_float_mode(mode);
}

#endif
