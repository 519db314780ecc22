#include "elements.h"

/* Through memcpy, since an array need not be aligned. */
#define CONVERT(type)                                                                              \
    for (size_t i = 0; i < count; i++, from += stride) {                                           \
        type element;                                                                              \
        memcpy(&element, from, sizeof element);                                                    \
        out[i] = real ? rund_real((double)element) : rund_count((int64_t)element);                 \
    }                                                                                              \
    break

void rund_convert(int type, bool real, const char *from, ptrdiff_t stride, size_t count,
                  rund_value *restrict out) {
    if (type % 16 == 8 && stride == 8 && real == (type == RUND_DOUBLES)) {
        memcpy(out, from, count * sizeof *out);
        return;
    }
    switch (type) {
        // clang-format off
    case 'f' * 16 + 8: CONVERT(double);
    case 'f' * 16 + 4: CONVERT(float);
    case 'i' * 16 + 8: CONVERT(int64_t);
    case 'i' * 16 + 4: CONVERT(int32_t);
    case 'i' * 16 + 2: CONVERT(int16_t);
    case 'i' * 16 + 1: CONVERT(int8_t);
    case 'u' * 16 + 8: CONVERT(uint64_t);
    case 'u' * 16 + 4: CONVERT(uint32_t);
    case 'u' * 16 + 2: CONVERT(uint16_t);
    case 'u' * 16 + 1: CONVERT(uint8_t);
    // clang-format on
    case 'f' * 16 + 2:
        for (size_t i = 0; i < count; i++, from += stride) {
            uint16_t half;
            memcpy(&half, from, sizeof half);
            int exponent = half >> 10 & 31, fraction = half & 1023;
            double size = exponent == 31 ? (fraction ? NAN : INFINITY)
                          : exponent     ? ldexp(1024 + fraction, exponent - 25)
                                         : ldexp(fraction, -24);
            out[i].real = half >> 15 ? -size : size;
        }
        break;
    case RUND_ADDRESSES:
        for (size_t i = 0; i < count; i++, from += stride)
            out[i].word = (uintptr_t)from;
        break;
    default: /* a bool */
        for (size_t i = 0; i < count; i++, from += stride)
            out[i] = real ? rund_real(*from != 0) : rund_count(*from != 0);
    }
}
