/* A piece of many Brownian paths: over one stretch of time, each one's increment W and, where
   `h` is not NULL, its space-time Levy area H. */
#ifndef RUND_PIECES_H
#define RUND_PIECES_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double *w, *h;
} rund_piece;

/* The law of one side of a split, in terms of the whole and of standard normals X and Y:

       W' = w_w W + w_h H + w_x X        H' = h_h H + h_x X + h_y Y */
typedef struct {
    double w_w, w_h, w_x, h_h, h_x, h_y;
} rund_split;

/* What is added to a sum: `whole` less `part`, which lies next to the sum, or else all of
   `whole`. The sum has length a, and the new piece b. */
typedef struct {
    rund_piece whole, part;
    double a, b;
    double side; /* +1 if the new piece comes after the sum, and -1 if before */
} rund_join;

/* A kernel's loops, each over `count` elements. */
typedef struct {
    void (*split)(rund_piece whole, const rund_split *law, const double *x, const double *y,
                  size_t count, rund_piece out);
    void (*join)(rund_piece sum, const rund_join *join, size_t count);
} rund_path_loops;

#endif
