/* Runs Rund128's slots through a kernel's lanes, in the engine's direction. */
#ifndef RUND_LANES_H
#define RUND_LANES_H

#include "engine/engine.h"
#include "kernel.h"

/* Sets up lanes for `count` slots without moving the engine, and returns their kernel. Returns
   NULL for the other engines, and for too few slots to repay the set-up. */
const rund_kernel *rund_open_lanes(rund_lanes *lanes, const rund_engine *engine, size_t count);
/* The same, from Rund128's state and step. */
const rund_kernel *rund_open_lanes_at(rund_lanes *lanes, rund_u128 state, rund_affine step,
                                      size_t count);

/* Passes a whole number of lanes, and at most a block, of the engine whose increment is b.
   Reals come before any loc and scale. Integers need scalar parameters and a span below
   UINT32_MAX; the others ignore `p`. */
void rund_run_lanes(rund_basic basic, const rund_kernel *kernel, rund_lanes *lanes, uint64_t b,
                    const rund_value *p, size_t count, rund_value *out);

/* Standard normals from at most a block of slots of a Rund128 with this state and increment. */
void rund_draw_normals(rund_u128 state, rund_u128 b, size_t count, rund_value *out);

#endif
