/* The one division of 128 bits, which only the small engines need. */
#ifndef RUND_ENGINE_DIVISION_H
#define RUND_ENGINE_DIVISION_H

#include "rund_bitgen/u128.h"

/* n div divisor, for n.high < divisor. Microsoft's libraries have no such division. */
static inline uint64_t rund_u128_divide(rund_u128 n, uint64_t divisor) {
#if defined(RUND_NATIVE_U128) && !defined(_MSC_VER)
    return (uint64_t)(rund_u128_join(n) / divisor);
#else
    /* A bit at a time: the quotient grows in n.low and the remainder in n.high. */
    for (int bit = 0; bit < 64; bit++) {
        uint64_t overflow = n.high >> 63;
        n = (rund_u128){n.low << 1, n.high << 1 | n.low >> 63};
        if (overflow || n.high >= divisor) {
            n.high -= divisor;
            n.low |= 1;
        }
    }
    return n.low;
#endif
}

#endif
