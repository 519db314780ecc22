/* The x86 intrinsics, whatever the target of the rest of the file. */
#ifndef RUND_VECTORS_INTRINSICS_H
#define RUND_VECTORS_INTRINSICS_H

#include "platform.h"

#include <immintrin.h>

/* As clang-cl, an older Clang declares only those of the sets that the whole file may use. */
#if defined(_MSC_VER) && !defined(__AVX512F__)
// clang-format off: each needs those before it
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <fmaintrin.h>
#include <avx512fintrin.h>
#include <avx512dqintrin.h>
// clang-format on
#endif

/* The places of the bits that are set in each number. */
static const uint16_t rund_set_bits[16][4] = {
    {0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
    {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};

#endif
