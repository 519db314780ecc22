/* Vectors of a batch's elements, and marks on some of them. It follows avx2.h or avx512.h. */
#include "samplers/batch.h"
#include "samplers/definitions.h"

#define KERNEL_INLINE KERNEL_TARGET RUND_INLINE
#define KERNEL_FUNCTION KERNEL_TARGET static
/* Each vector of a batch, the last with its padding. */
#define EACH_VECTOR(i, count) for (size_t i = 0, end = (count); i < end; i += WIDTH)
#define BATCH_OF(type) _Alignas(64) type

KERNEL_INLINE real_vector reals(double real) { return (real_vector)splat(rund_real(real).word); }

KERNEL_INLINE real_vector get(const rund_value *values, size_t i) {
    return *(const real_vector *)(values + i);
}

KERNEL_INLINE void put(rund_value *values, size_t i, real_vector x) {
    *(real_vector *)(values + i) = x;
}

KERNEL_INLINE real_vector column_at(rund_column column, size_t i) {
    return get(column.values, i * column.step);
}

KERNEL_INLINE real_vector magnitude(real_vector x) { return (real_vector)((vector)x & INT64_MAX); }

/* Adding this to a double below 2^51 rounds it to an integer, which is then in the low bits. */
#define WHOLE 0x1.8p52

/* A whole number below 2^51 as an int64, in the type that is stored. */
KERNEL_INLINE real_vector as_counts(real_vector whole) {
    return (real_vector)((vector)(whole + WHOLE) - (vector)reals(WHOLE));
}

KERNEL_INLINE mask is_sound(real_vector x) {
    return at_most(reals(RUND_TINY), x) & at_most(x, reals(DBL_MAX));
}

/* Replaces each index by that word of a table, up to the end of the last vector. `volatile` keeps
   the compiler from making gathers, which on some CPUs are far slower than plain loads. */
KERNEL_INLINE void look_up_each(const void *table, volatile uint64_t *entries, size_t count) {
    EACH_VECTOR (i, count) {
        RUND_UNROLL
        for (size_t j = 0; j < WIDTH; j++)
            entries[i + j] = ((const rund_value *)table)[entries[i + j]].word;
    }
}

/* ---- Marking some of a batch's elements ---- */

/* A byte for each vector. */
typedef union {
    uint8_t bytes[RUND_BATCH / WIDTH];
    uint64_t words[RUND_BATCH / WIDTH / 8];
} marks;

KERNEL_INLINE void mark(marks *marks, size_t i, mask which) {
    marks->bytes[i / WIDTH] = bits_of(which);
}

/* Lists the marked elements, in order, and returns how many they are. It spoils the marks. */
KERNEL_FUNCTION size_t list_marked(marks *marks, size_t count, uint16_t *list) {
    size_t found = 0, vectors = (count + WIDTH - 1) / WIDTH;
    /* GCC 12 takes it that a call leaves the vectors' upper halves clear, and then does not clear
       them itself. Until that is done, all scalar code is slow, the user's included. */
    _mm256_zeroupper();
    if (count % WIDTH)
        marks->bytes[vectors - 1] &= (1 << count % WIDTH) - 1;
    for (size_t byte = vectors; byte % 8; byte++)
        marks->bytes[byte] = 0;
    /* Where the marks fall cannot be predicted, so neither way below branches on that. */
    size_t total = 0;
    uint64_t filled = 0; /* a bit for each word that has any */
    for (size_t word = 0; word * 8 < vectors; word++) {
        total += (size_t)__builtin_popcountll(marks->words[word]);
        filled |= (uint64_t)(marks->words[word] != 0) << word;
    }
    if (total <= vectors / 4) { /* one by one */
        for (; found < total; found++) {
            size_t word = (size_t)rund_lowest_bit(filled),
                   bit = (size_t)rund_lowest_bit(marks->words[word]);
            list[found] = (uint16_t)((word * 8 + bit / 8) * WIDTH + bit % 8);
            filled &= filled - !(marks->words[word] &= marks->words[word] - 1);
        }
        return found;
    }
    /* Four elements at a time. */
    uint64_t first = 0, four;
    for (size_t byte = 0; byte < vectors; byte++) {
        RUND_UNROLL
        for (unsigned bits = marks->bytes[byte], at = 0; at < WIDTH; at += 4, bits >>= 4) {
            memcpy(&four, rund_set_bits[bits % 16], sizeof four);
            four += first;
            memcpy(&list[found], &four, sizeof four);
            found += (size_t)__builtin_popcount(bits % 16);
            first += UINT64_C(0x0004000400040004);
        }
    }
    return found;
}

/* From marks on the entries of a list to marks on the elements that it lists. */
KERNEL_FUNCTION void mark_among(const uint16_t *list, size_t count, marks *entries,
                                marks *elements) {
    uint16_t chosen[RUND_BATCH];
    *elements = (marks){{0}};
    for (size_t found = list_marked(entries, count, chosen); found--;)
        elements->bytes[list[chosen[found]] / WIDTH] |= 1 << list[chosen[found]] % WIDTH;
}

/* Gives the marked elements to a definition, from the start of their slots. */
KERNEL_FUNCTION bool redo(marks *marks, rund_definition *definition, const rund_batch *batch,
                          const rund_parameters *p, rund_value *out) {
    uint16_t list[RUND_BATCH];
    for (size_t found = list_marked(marks, batch->count, list); found--;)
        out[list[found]] = rund_define(definition, batch, p, list[found]);
    return true;
}
