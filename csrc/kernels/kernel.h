/* A kernel is the inner loops for one instruction set. All give the same bits. */
#ifndef RUND_KERNEL_H
#define RUND_KERNEL_H

#include "api.h"
#include "shortcuts/keys.h"
#include "shortcuts/pieces.h"
#include "shortcuts/shortcut.h"
#include "vectors/platform.h"

enum { RUND_MAX_LANES = 32 }; /* a multiple of every kernel's lane count */

/* Rund128's states at consecutive slots. Each lane jumps by the lane count.

   A vector multiplier takes 32 x 32 bits, so the kernels split x = x0 + 2^32 x1, and the
   stride's low word into a0 and a1 likewise. They need x0 a1 + x1 a0, plus two 32-bit terms,
   to fit in 64 bits, that is a0 + a1 < 2^32. In both directions that holds for strides of
   8 and 32, but not for 16: a new lane count must be checked. */
typedef struct {
    uint64_t x[RUND_MAX_LANES], y[RUND_MAX_LANES];
    rund_affine step, stride; /* by one slot, and by the lane count */
} rund_lanes;

/* DXSM wants x | 1. An even stride keeps each lane's parity, so the vector kernels carry x | 1
   throughout. A lane whose x is even then needs this increment in place of the stride's. */
static inline rund_u128 rund_even_increment(const rund_lanes *lanes) {
    rund_u128 one = {1, 0};
    return rund_u128_add(rund_affine_apply(lanes->stride, rund_u128_negate(one)), one);
}

/* Bit i is cleared where a fast path failed for element i. The kernel then leaves the slot's word
   in that element's place, for scalar code to mend. */
typedef struct {
    uint64_t bits[RUND_BLOCK / 64];
} rund_accepted;

typedef struct {
    const char *name;
    bool (*supported)(void);
    size_t lane_count;

    /* These pass `count` slots, a positive multiple of the lane count. */
    void (*words)(rund_lanes *lanes, size_t count, rund_value *out);
    void (*units)(rund_lanes *lanes, size_t count, rund_value *out); /* in [0, 1) */

    /* These too, but at most a block. `accepted` comes with every bit set. */
    void (*normals)(rund_lanes *lanes, size_t count, rund_value *out, rund_accepted *accepted);
    void (*exponentials)(rund_lanes *lanes, size_t count, rund_value *out, rund_accepted *accepted);
    /* low + (word range) div 2^64, and a miss at least wherever the remainder is below 2^32 */
    void (*integers)(rund_lanes *lanes, size_t count, uint64_t low, uint32_t range, rund_value *out,
                     rund_accepted *accepted);

    /* These take any count; see shortcuts/loops.h. */
    void (*keys)(uint64_t first, uint64_t increment, size_t count, uint64_t *out);
    void (*rescale)(rund_basic basic, const rund_parameters *p, size_t count, rund_value *values);
    void (*short_units)(rund_value *values, size_t count);
    void (*narrow)(const rund_value *values, size_t count, bool real, size_t size, void *out);
    bool (*within)(const rund_value *values, size_t count, uint64_t low, uint64_t high);
    bool (*rising)(const int64_t *indices, size_t count);
    void (*side_words)(const uint64_t *words, const uint64_t *keys, size_t count, uint64_t offset,
                       uint64_t *out);
    void (*split)(rund_piece whole, const rund_split *law, const double *x, const double *y,
                  size_t count, rund_piece out);
    void (*join)(rund_piece sum, const rund_join *join, size_t count);

    /* The scalar kernel has none of these; see vector_list.h. */
    rund_shortcut *const *shortcuts; /* for each row of the table, or NULL */
    /* Passes a slot of each branch, or if `chosen` is not NULL, of those for which it is not 0.
       Returns false if a position has wrapped round. */
    bool (*draw_groups)(rund_group *groups, size_t count, const uint8_t *chosen, uint64_t *words,
                        uint64_t *keys);
    /* Lists the places of the bytes that are not 0, as far as whole vectors go. Returns how far. */
    size_t (*list_chosen)(const uint8_t *chosen, size_t count, uint64_t *places, size_t *found);
} rund_kernel;

extern const rund_kernel rund_scalar_kernel, rund_avx2_kernel, rund_avx512_kernel;

/* The kernel that rund_select_kernel picked. */
extern const rund_kernel *rund_selected_kernel;

/* Lists the places of the bytes that are not 0. There must be room for eight more. */
void rund_list_chosen(const uint8_t *chosen, size_t count, uint64_t *places);

/* The one to use for so many elements. For a few, waking the vector units costs too much. */
static inline const rund_kernel *rund_kernel_for(size_t count) {
    return count < RUND_MAX_LANES ? &rund_scalar_kernel : rund_selected_kernel;
}

#endif
