/* All that cffi and Numba see. The build hands this file to cffi, less its preprocessor lines. */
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

/* ---- engine/ ---- */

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

    /* The position is jumped + direction odometer, in two's complement. Where it is too `far`
       for that, Python holds a third term. */
    rund_u128 jumped;
    bool far;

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
    uint64_t x[8], y[8]; /* as in an engine */
    /* The increment of the step in the branch's direction. It is odd, so its lowest bit is free
       to hold the direction: 1 forwards, and 0 backwards. */
    uint64_t b_low[8], b_high[8];
    int64_t position[8];
} rund_group;

/* ---- kernels/ ---- */

/* Picks the named kernel, or the best for "". Call it before any draw. Returns the name of
   the one picked, or NULL if this CPU or build has none such. */
const char *rund_select_kernel(const char *name);
/* The kernels that this CPU can run, best first; NULL past the last. */
const char *rund_kernel_name(size_t index);

/* Lists the places of the bytes that are not 0. There must be room for eight more. */
void rund_list_chosen(const uint8_t *chosen, size_t count, uint64_t *places);

/* These draw in mirror order, as the callbacks do. */
uint64_t rund_draw_raw(rund_engine *engine);
void rund_draw_raws(rund_engine *engine, size_t count, uint64_t *out);
/* For each of `count` slots, the first `width` words that a sampler would see. */
void rund_draw_side_words(rund_engine *engine, size_t count, size_t width, uint64_t *out);
/* `count` times over, a Rund128 gives `width` words and then becomes its next branch. */
void rund_draw_chain_words(rund_engine *engine, size_t count, size_t width, uint64_t *out);

/* ---- samplers/ ---- */

typedef union {
    double real;
    int64_t integer;
    uint64_t word;
} rund_value;

typedef enum { RUND_OK, RUND_BAD_PARAMETER, RUND_BAD_POSITION, RUND_NO_MEMORY } rund_status;

/* The arguments that a method takes after `size`, in this order. */
enum { RUND_DTYPE = 1, RUND_METHOD = 2, RUND_ENDPOINT = 4, RUND_OUT = 8 };

/* `integers` has a third, hidden parameter: the result's bits (1 for a bool), plus these. */
enum { RUND_SIGNED = 128, RUND_CLOSED = 256, RUND_LOW_SIGNED = 512, RUND_HIGH_SIGNED = 1024 };

/* The valid values of a parameter: those whose bits lie from low's to high's, and some others. */
typedef struct {
    char type; /* 'd' for a double, 'q' for a count, and 'b' for a bound of `integers` */
    rund_value low, high;
    bool nan, negative_zero;
    const char *text;
} rund_rule;

/* The part of a row of the table of distributions that is seen from outside. */
typedef struct {
    const char *name;
    /* Check the parameters, and draw one value; or else set the status, which is otherwise left
       alone. Every rund_value travels as its `real`, since most are. */
    double (*draw)(rund_engine *, rund_status *, double, double, double);
    double (*draw_branch)(uint64_t *, rund_status *, double, double, double);
    char result;               /* 'd' or 'q' */
    const rund_rule *rules[3]; /* NULL past the last parameter */
    const char *relation;      /* in words, what must hold between the parameters, or NULL */
    int options;
} rund_distribution;

/* NULL past the last. The methods come first, and then their variants. */
const rund_distribution *rund_distribution_at(size_t index);
/* The one that serves dtype=float32, method="inv" or both. */
const rund_distribution *rund_variant(const rund_distribution *method, bool float32, bool inverse);

/* Rows of `parts` values each. sums[j] is that of alpha[j] and all after it, and sums[0] > 0. */
void rund_small_dirichlet(rund_substream *substream, const double *alpha, const double *sums,
                          size_t parts, size_t rows, double *out);
/* Each row has its own n and chances. */
void rund_large_multinomial(rund_substream *substream, const int64_t *n, const double *chances,
                            size_t parts, size_t rows, int64_t *out);

/* ---- sources/ ---- */

/* Where slots come from. Element i of a view is start + i step, or else indices[i]. It is
     - with an engine alone: nothing, and the source is the engine's tape;
     - with groups: the number of a branch;
     - with an engine and indices: how far ahead a run of slots begins. Such a source, a chunk
       of a larger block, never moves. */
typedef struct {
    rund_engine *engine;
    rund_group *groups;
    int64_t start, step, count;
    const int64_t *indices;
} rund_source;

/* Each of these either does all of its job, or returns a fault and moves nothing. */

typedef enum { RUND_REVERSE, RUND_FACE, RUND_ADVANCE, RUND_SEEK } rund_motion;

/* Element i of the view moves by or to values[i step]. */
rund_status rund_move(const rund_source *source, rund_motion motion, const int64_t *values,
                      size_t step);
rund_status rund_positions(const rund_source *source, int64_t *out);
rund_status rund_directions(const rund_source *source, int64_t *out);

/* Takes `total` slots, as many from each branch, for values of `size` bytes. */
rund_status rund_draw_values(const rund_source *source, const rund_distribution *distribution,
                             const rund_value *parameters, size_t total, size_t size, void *out);
/* Takes `total` slots of a tape, or one from each branch, for that many new branches. */
rund_status rund_draw_branches(const rund_source *source, size_t total, rund_group *out);
/* Takes one slot of a tape or a single branch, for a new Rund128. */
rund_status rund_draw_generator(const rund_source *source, rund_engine *out);

/* Five words for each branch in view, as docs/stability.md lists them. Any five are valid. */
void rund_save_branches(const rund_source *source, uint64_t *out);
void rund_load_branches(const rund_source *source, const uint64_t *words);

/* ---- brownian/ ---- */

enum { RUND_MOST_DEPTH = 52 };

/* The caller sets the first seven fields, and zeroes the rest. */
typedef struct {
    rund_u128 state, increment; /* of the path's branch, at position 0 */
    int depth;                  /* of the leaves */
    bool area;
    double deviation; /* of the whole increment: the square root of the span */
    size_t size;
    double *memory; /* rund_path_doubles of them, from the start of a cache line */

    /* What the memory holds: `levels` nodes from the root down towards this leaf, and if
       `fraction` is not 0, the leaf's two pieces either side of it. */
    int levels;
    uint64_t leaf;
    double fraction;
    bool backwards;            /* whether the last query ended at its earlier time */
    rund_affine doublings[54]; /* the branch's step, 2^i times over */
} rund_path;

size_t rund_path_doubles(const rund_path *path);
/* Writes W(t) - W(s), and H too if `areas` is not NULL. The times are parts of the span, with
   0 <= s < t <= 1. */
void rund_path_query(rund_path *path, double s, double t, double *increments, double *areas);
/* The normal CDF of each, in 32 bits. */
void rund_normals_to_uniforms(const double *normals, size_t count, uint32_t *out);

/* ---- python/ ---- */

/* These are not called through cffi, which would release the GIL. */

/* Returns the Python type Source. */
void *rund_source_type(void);
/* For jitted code. An error is the first letter of its type, and then its message. */
int rund_report(const char *error);
int rund_raise_reported(void); /* whether an exception is now set */

#endif
