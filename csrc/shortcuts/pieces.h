/* A piece of many Brownian paths: over one stretch of time, each one's increment W and, where
   `h` is not NULL, its space-time Levy area H. */
#ifndef RUND_PIECES_H
#define RUND_PIECES_H

#include "rund_bitgen/compiler.h"
#include "rund_bitgen/types.h"

typedef struct {
    double *w, *h;
} rund_piece;

/* The law of one side of a split, in terms of the whole and of standard normals X and Y:

       W' = w_w W + w_h H + w_x X        H' = h_h H + h_x X + h_y Y */
typedef struct {
    double w_w, w_h, w_x, h_h, h_x, h_y;
} rund_split;

/* What is added to a sum: `whole` less `excess`, which lies next to the sum, or else all of
   `whole`. The sum has length a, and the new piece b. */
typedef struct {
    rund_piece whole, excess;
    double a, b;
    double side; /* +1 if the new piece comes after the sum, and -1 if before */
} rund_join;

/* Each of these loops over `count` elements, and is compiled for each kernel. */

RUND_INLINE void rund_split_piece(rund_piece whole, const rund_split *law, const double *x,
                                  const double *y, size_t count, rund_piece out) {
    const rund_split c = *law;
    const double *w = whole.w, *h = whole.h;
    double *restrict new_w = out.w, *restrict new_h = out.h;
    for (size_t i = 0; !h && i < count; i++)
        new_w[i] = c.w_w * w[i] + c.w_x * x[i];
    for (size_t i = 0; h && i < count; i++) {
        new_w[i] = c.w_w * w[i] + (c.w_h * h[i] + c.w_x * x[i]);
        new_h[i] = c.h_h * h[i] + (c.h_x * x[i] + c.h_y * y[i]);
    }
}

/* For lengths a and then b,  W = W1 + W2  and  (a + b) H = a H1 + b H2 + (b W1 - a W2) / 2.
   The same, solved for one half of a node, gives that from the node and its other half. */
RUND_INLINE void rund_join_areas(bool halves, double *restrict w, double *restrict h, rund_join j,
                                 size_t count) {
    double a = j.a / (j.a + j.b), b = j.b / (j.a + j.b), side = j.side / 2;
    for (size_t i = 0; i < count; i++) {
        double new_w = j.whole.w[i], new_h = j.whole.h[i];
        if (halves) {
            new_w -= j.excess.w[i];
            new_h = 2 * new_h - j.excess.h[i] - side * (j.excess.w[i] - new_w);
        }
        h[i] = a * h[i] + b * new_h + side * (b * w[i] - a * new_w);
        w[i] += new_w;
    }
}

RUND_INLINE void rund_join_piece(rund_piece sum, const rund_join *join, size_t count) {
    const double *whole = join->whole.w, *excess = join->excess.w;
    double *restrict w = sum.w;
    if (sum.h && excess)
        rund_join_areas(true, w, sum.h, *join, count);
    else if (sum.h)
        rund_join_areas(false, w, sum.h, *join, count);
    else if (excess)
        for (size_t i = 0; i < count; i++)
            w[i] += whole[i] - excess[i];
    else
        for (size_t i = 0; i < count; i++)
            w[i] += whole[i];
}

#endif
