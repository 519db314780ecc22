#define _GNU_SOURCE /* for dladdr */
#include "platform.h"

#include <fenv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>

rund_mode rund_current_mode(void) {
    unsigned control = _mm_getcsr();
    return control & 0x6000   ? RUND_DIRECTED_MODE
           : control & 0x8040 ? RUND_FLUSHING_MODE
                              : RUND_DEFAULT_MODE;
}
#else
rund_mode rund_current_mode(void) {
    volatile double least = 0x1p-1074;
    return fegetround() != FE_TONEAREST ? RUND_DIRECTED_MODE
           : least > 0                  ? RUND_DEFAULT_MODE
                                        : RUND_FLUSHING_MODE;
}
#endif

#ifdef RUND_X86_KERNELS
/* By the instructions themselves: __builtin_cpu_supports needs a library that not all link. */
static bool has(uint32_t basic, uint32_t extended, uint32_t saved_state) {
    uint32_t a, b, c, d;
    __asm__("cpuid" : "=a"(a), "=b"(b), "=c"(c), "=d"(d) : "a"(0), "c"(0));
    if (a < 7)
        return false;
    __asm__("cpuid" : "=a"(a), "=b"(b), "=c"(c), "=d"(d) : "a"(1), "c"(0));
    if (~c & (basic | 1u << 23 | 1u << 27 | 1u << 28)) /* popcnt, xgetbv and AVX too */
        return false;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if (~a & saved_state) /* the system would not keep the registers */
        return false;
    __asm__("cpuid" : "=a"(a), "=b"(b), "=c"(c), "=d"(d) : "a"(7), "c"(0));
    return !(~b & extended);
}

bool rund_has_avx2(void) { return has(1u << 12 /* FMA */, 1u << 5, 0x06); }

/* F, DQ, BW and VL. */
bool rund_has_avx512(void) { return has(0, 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31, 0xe6); }
#endif

bool rund_libm_is_nearly_exact;

#if defined(__GLIBC__) && defined(RUND_X86_KERNELS)
#include <dlfcn.h>
#include <gnu/libc-version.h>

/* A linker may bind another, as zig's does, and so may LD_PRELOAD. */
static bool is_glibcs(uintptr_t function) {
    Dl_info found;
    const char *name = dladdr((void *)function, &found) ? strrchr(found.dli_fname, '/') : NULL;
    return name && (!strcmp(name, "/libm.so.6") || !strncmp(name, "/libm-2.", 8));
}

/* glibc's have been, since 2.28. */
void rund_examine_libm(void) {
    const char *version = gnu_get_libc_version();
    rund_libm_is_nearly_exact = !strncmp(version, "2.", 2) && atoi(version + 2) >= 28 &&
                                is_glibcs((uintptr_t)exp) && is_glibcs((uintptr_t)log) &&
                                is_glibcs((uintptr_t)pow);
}
#else
void rund_examine_libm(void) {}
#endif
