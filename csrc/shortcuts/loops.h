/* Loops that compilers vectorise unaided. Each kernel's file defines KERNEL_TARGET and then
   includes this, to get them for its own instruction set.

   They read values through memcpy, since GCC does not vectorise a union's members. */
#include "keys.h"
#include "pieces.h"
#include "shortcut.h"

#define KERNEL_LOOPS                                                                               \
    keys, rescale, short_units, narrow, within, rising, side_words, split_piece, join_piece

KERNEL_TARGET RUND_INLINE double real_at(const rund_value *value) {
    double real;
    memcpy(&real, value, sizeof real);
    return real;
}

KERNEL_TARGET RUND_INLINE uint64_t word_at(const rund_value *value) {
    uint64_t word;
    memcpy(&word, value, sizeof word);
    return word;
}

/* Computes the keys of consecutive slots of Rund128, for at most one block. */
KERNEL_TARGET static void keys(uint64_t first, uint64_t increment, size_t count,
                               uint64_t *restrict out) {
    for (size_t i = 0; i < count; i++)
        out[i] = rund_key_after(first, increment, i);
}

/* One later word of each slot's side stream. */
KERNEL_TARGET static void side_words(const uint64_t *words, const uint64_t *keys, size_t count,
                                     uint64_t offset, uint64_t *restrict out) {
    for (size_t i = 0; i < count; i++)
        out[i] = rund_mix(words[i] + offset, keys[i]);
}

/* Whether the bits of every value lie from low to high. */
KERNEL_TARGET static bool within(const rund_value *values, size_t count, uint64_t low,
                                 uint64_t high) {
    uint64_t outside = 0;
    for (size_t i = 0; i < count; i++)
        outside |= word_at(&values[i]) - low > high - low;
    return !outside;
}

KERNEL_TARGET static bool rising(const int64_t *indices, size_t count) {
    int64_t falls = 0;
    for (size_t i = 1; i < count; i++)
        falls |= indices[i] - indices[i - 1];
    return falls >= 0;
}

/* Applies the parameters of uniform, normal or exponential to their standard values. */
KERNEL_TARGET static void rescale(rund_basic basic, const rund_parameters *p, size_t count,
                                  rund_value *values) {
    /* Without a loc it is -0.0, the one number whose addition changes nothing. */
    static const rund_value no_loc = {.word = UINT64_C(1) << 63};
    bool has_loc = basic != RUND_EXPONENTIALS;
    rund_column locs = has_loc ? p->columns[0] : (rund_column){&no_loc, 0};
    rund_column lasts = p->columns[has_loc];
    double loc = locs.values->real, scale = lasts.values->real - (basic == RUND_UNITS ? loc : 0);
    if (rund_are_scalars(p) && scale < 0x1p1000) { /* no product can overflow */
        for (size_t i = 0; i < count; i++) {
            double real = loc + scale * real_at(&values[i]);
            memcpy(&values[i], &real, sizeof real);
        }
        return;
    }
    for (size_t i = 0; i < count; i++) {
        loc = rund_column_at(locs, i).real;
        scale = rund_column_at(lasts, i).real - (basic == RUND_UNITS ? loc : 0);
        values[i].real = rund_place(loc, scale, values[i].real);
    }
}

/* Turns each word into its top 24 bits, in [0, 1), as NumPy makes a float32. */
KERNEL_TARGET static void short_units(rund_value *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        double real = (double)(int32_t)(word_at(&values[i]) >> 40) * 0x1p-24;
        memcpy(&values[i], &real, sizeof real);
    }
}

/* Converts values to float32, or to integers of `size` bytes. */
KERNEL_TARGET static void narrow(const rund_value *restrict values, size_t count, bool real,
                                 size_t size, void *restrict out) {
    if (real)
        for (size_t i = 0; i < count; i++)
            ((float *)out)[i] = (float)real_at(&values[i]);
    else if (size == 4)
        for (size_t i = 0; i < count; i++)
            ((uint32_t *)out)[i] = (uint32_t)word_at(&values[i]);
    else if (size == 2)
        for (size_t i = 0; i < count; i++)
            ((uint16_t *)out)[i] = (uint16_t)word_at(&values[i]);
    else
        for (size_t i = 0; i < count; i++)
            ((uint8_t *)out)[i] = (uint8_t)word_at(&values[i]);
}

KERNEL_TARGET static void split_piece(rund_piece whole, const rund_split *law, const double *x,
                                      const double *y, size_t count, rund_piece out) {
    rund_split_piece(whole, law, x, y, count, out);
}

KERNEL_TARGET static void join_piece(rund_piece sum, const rund_join *join, size_t count) {
    rund_join_piece(sum, join, count);
}
