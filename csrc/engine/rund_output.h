/* From raw = x + m y to a double or a 64-bit word, for m <= 2^32. R is raw / m^2. */
#ifndef RUND_RUND_OUTPUT_H
#define RUND_RUND_OUTPUT_H

#include "division.h"
#include "rund_bitgen/side_stream.h"

/* Whether m^2 <= 2^53, so that a double tells every R from its neighbours. */
RUND_INLINE bool rund_fits_double(uint64_t m) { return m <= 94906265; }

/* (raw + fraction / 2^64) / m^2, in units of 2^-64, rounded down. */
RUND_INLINE uint64_t rund_scale(uint64_t raw, uint64_t fraction, uint64_t m) {
    if (m & (m - 1))
        return rund_u128_divide((rund_u128){fraction, raw}, m * m);
    int bits = 2 * rund_lowest_bit(m);
    return bits == 64 ? raw : raw << (64 - bits) | fraction >> bits;
}

/* R, cut to 53 bits where rounding to nearest could give 1.0. */
RUND_INLINE double rund_ratio(uint64_t raw, uint64_t m) {
    if (rund_fits_double(m))
        return (double)(int64_t)raw / (double)(int64_t)(m * m);
    return rund_unit(rund_scale(raw, 0, m));
}

/* R on top and a hash below it, because NumPy's ziggurat takes its layer and sign from the low
   bits. Where R is cut to 53 bits, the other 11 are hash too: the low bits of an LCG modulo
   2^64 would repeat the signs of normals every 512 draws. */
RUND_INLINE uint64_t rund_word(uint64_t raw, uint64_t m) {
    uint64_t hash = rund_mix(raw + RUND_GOLDEN, 0);
    if (rund_fits_double(m))
        return rund_scale(raw, hash, m);
    return rund_scale(raw, 0, m) >> 11 << 11 | hash >> 53;
}

#endif
