/* The header's plain types. */
#ifndef RUND_TYPES_H
#define RUND_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One branch, by value. This layout is frozen, and any five words are valid. */
typedef struct {
    uint64_t x, y; /* the state at the position */
    /* The increment b. It is odd, so its lowest bit is free to hold the direction: 1 forwards,
       and 0 backwards. */
    uint64_t b_low, b_high;
    int64_t position;
} rund_tape;

typedef struct {
    uint64_t low, high;
} rund_u128;

/* n -> multiplier n + increment (mod 2^128) */
typedef struct {
    rund_u128 multiplier, increment;
} rund_affine;

/* All that a value depends on, beside its parameters. */
typedef struct {
    uint64_t word, key;
} rund_slot;

#endif
