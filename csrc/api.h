/* All that Python sees. The build hands this file to cffi, less its preprocessor lines. */
#ifndef RUND_API_H
#define RUND_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t low, high;
} rund_u128;

/* n -> multiplier n + increment (mod 2^128) */
typedef struct {
    rund_u128 multiplier, increment;
} rund_affine;

/* The state of any of the bit generators. It always has a full period. */
typedef struct {
    uint64_t x, y;     /* of the slot that the next draw reads, ahead or behind */
    int64_t direction; /* +1 or -1 */
    int64_t odometer;  /* net slots drawn, counted in that direction; jumps are not in it */
    uint64_t m;        /* 0 stands for 2^64 */

    /* The step of x + m y as one map modulo m^2, with the direction and against it.
       Unused where there is a table. */
    rund_affine ahead, behind;

    /* For m <= 2^32. Where `table` is not NULL it holds f, and k is unused. */
    uint64_t a, b, c, d, k;
    const uint32_t *table;
} rund_engine;

/* engine.c */

/* Fills NumPy's bitgen_t with the engine's address and callbacks. An engine that will only
   ever be rund itself may say so, and gets a faster next_double. */
void rund_bind(rund_engine *engine, bool only_rund, void *bitgen);
void rund_reverse(rund_engine *engine);
/* Moves along the tape by a 128-bit two's complement count, whatever the direction.
   For m <= 2^32, its magnitude must be below 2^64. */
void rund_jump(rund_engine *engine, uint64_t low, uint64_t high);
/* As if `count` draws were made. */
void rund_pass(rund_engine *engine, int64_t count);

/* kernel.c */

/* Picks the named kernel, or the best for "". Call it before any fill. Returns the name of
   the one picked, or NULL if this CPU or build has none such. */
const char *rund_select_kernel(const char *name);
/* The kernels that this CPU can run, best first; NULL past the last. */
const char *rund_kernel_name(size_t index);

/* reader.c. These draw in mirror order, as the callbacks do. */

uint64_t rund_draw_raw(rund_engine *engine);
void rund_draw_raws(rund_engine *engine, size_t count, uint64_t *out);
/* For each of `count` slots, the first `width` words that a sampler would see. */
void rund_draw_side_words(rund_engine *engine, size_t count, size_t width, uint64_t *out);

/* substream.c */

typedef struct {
    rund_u128 state, increment;
    bool has_half;
    uint32_t half;
} rund_substream;

/* Passes one slot, and sets `substream` to the start of that slot's. */
void rund_draw_substream(rund_engine *engine, rund_substream *substream);
void rund_bind_substream(rund_substream *substream, void *bitgen);

/* samplers.c and numpy_samplers.c */

typedef union {
    double real;
    int64_t integer;
    uint64_t word;
} rund_value;

/* Parameter j of element i is values[j][i * steps[j]], and each step is 0 or 1. */
typedef struct {
    const rund_value *values[3];
    size_t steps[3];
} rund_parameters;

typedef struct rund_sampler rund_sampler;

/* Each returns NULL for a name that it does not have. */
const rund_sampler *rund_own_sampler(const char *name);
const rund_sampler *rund_numpy_sampler(const char *name);
/* The types of the parameters and then of the result, as codes of Python's struct module. */
const char *rund_sampler_signature(const rund_sampler *sampler);

/* One value from the next slot in the engine's direction. */
double rund_draw_random(rund_engine *engine);
double rund_draw_uniform(rund_engine *engine, double low, double range);
double rund_draw_standard_normal(rund_engine *engine);
double rund_draw_normal(rund_engine *engine, double loc, double scale);
double rund_draw_standard_exponential(rund_engine *engine);
double rund_draw_exponential(rund_engine *engine, double scale);
uint64_t rund_draw_offset(rund_engine *engine, uint64_t span); /* in [0, span] */

/* fill.c */

/* The same for any sampler. `packed` holds its parameters, eight bytes each. */
double rund_draw_real(const rund_sampler *sampler, rund_engine *engine, const char *packed);
int64_t rund_draw_count(const rund_sampler *sampler, rund_engine *engine, const char *packed);
/* And the next block of `count` values, `size` bytes each. */
void rund_draw_block(const rund_sampler *sampler, rund_engine *engine, const char *packed,
                     size_t count, size_t size, void *out);

/* Writes elements [start, stop) of a block to `out`, `size` bytes each, without moving the
   engine. Element i comes from the slot `first + i` ahead of it; `first` may be negative. */
void rund_fill(const rund_engine *engine, const rund_sampler *sampler,
               const rund_parameters *parameters, int64_t first, size_t start, size_t stop,
               size_t size, void *out);
/* The same for `runs` runs of `length` elements. Run r begins at the slot firsts[r] ahead. */
void rund_fill_runs(const rund_engine *engine, const rund_sampler *sampler,
                    const rund_parameters *parameters, const int64_t *firsts, size_t runs,
                    size_t length, size_t size, void *out);

#endif
