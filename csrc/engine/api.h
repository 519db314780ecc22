/* What cffi and Numba see of the engines. Each layer has such a file, which the build hands to
   cffi less its preprocessor lines. */
#ifndef RUND_ENGINE_API_H
#define RUND_ENGINE_API_H

#include "rund_bitgen/types.h"

/* The state of any of the bit generators. It always has a full period. */
typedef struct {
    uint64_t x, y;     /* of the slot that the next draw reads, ahead or behind */
    int64_t direction; /* +1 or -1 */
    int64_t odometer;  /* net slots drawn, counted in that direction */
    uint64_t m;        /* 0 stands for 2^64 */

    /* The step of x + m y as one map modulo m^2, with the direction and against it.
       Unused where there is a table. */
    rund_affine ahead, behind;

    /* For m <= 2^32. Where `table` is not NULL it holds f, and k is unused. */
    uint64_t a, b, c, d, k;
    const uint32_t *table;

    /* The position is jumped + direction odometer, in two's complement. Where it is too `distant`
       for that, Python holds a third term. */
    rund_u128 jumped;
    bool distant;

    rund_u128 origin; /* a branch's x and y at position 0, from which it spawns */
} rund_engine;

void rund_reverse(rund_engine *engine);
/* Steps x and y along the tape by a 128-bit two's complement count, whatever the direction, and
   leaves the position to the caller. For m <= 2^32, its magnitude must be below 2^64. */
void rund_jump(rund_engine *engine, uint64_t low, uint64_t high);

typedef struct {
    rund_u128 state, increment;
    bool has_half;
    uint32_t half;
} rund_substream;

void rund_bind_substream(rund_substream *substream, void *bitgen);

/* Branches are stored eight to a group, field by field, so that a vector loads eight at once.
   A branch is named by the address of its x. */
enum { RUND_GROUP = 8 };

typedef struct {
    uint64_t x[8], y[8], b_low[8], b_high[8]; /* as in a rund_tape */
    int64_t position[8];
} rund_group;

/* What lies just before a bank's first group. sources/assigning.c explains it. */
typedef struct {
    int64_t count;
    void *history; /* NULL until the first assignment */
} rund_bank;

typedef enum {
    RUND_OK,
    RUND_BAD_PARAMETER,
    RUND_BAD_POSITION,
    RUND_NO_MEMORY,
    RUND_STALE_VIEW,
} rund_status;

#endif
