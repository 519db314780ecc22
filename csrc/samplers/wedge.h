/* A shortcut for the second step of a ziggurat, with no exp. */
#ifndef RUND_WEDGE_H
#define RUND_WEDGE_H

#include "sampler.h"

typedef struct {
    bool under, over; /* the curve; neither if that is in doubt */
} rund_side_of_curve;

/* For a point at `height`, in a layer that begins at `bottom`, where the curve is bottom
   exp(depth). For a depth up to 1 that exp lies between 1 + depth plus half of depth^2, and plus
   all of it. The margin is for the tables: a depth that is measured from a layer's width errs by
   less than 2^-30. */
RUND_INLINE rund_side_of_curve rund_judge_wedge(double height, double bottom, double depth) {
    double square = depth * depth, margin = 0x1p-28 * RUND_MARGINS;
    return (rund_side_of_curve){
        height<bottom * (1 - margin + depth + 0.5 * square), height> bottom *
        (1 + margin + depth + square)};
}

#endif
