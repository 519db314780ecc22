/* The arithmetic of a Brownian path, compiled for each kernel. */
#include "pieces.h"

KERNEL_TARGET static void split_piece(rund_piece whole, const rund_split *law, const double *x,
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
KERNEL_TARGET RUND_INLINE void join_areas(bool halves, double *restrict w, double *restrict h,
                                          rund_join j, size_t count) {
    double a = j.a / (j.a + j.b), b = j.b / (j.a + j.b), side = j.side / 2;
    for (size_t i = 0; i < count; i++) {
        double new_w = j.whole.w[i], new_h = j.whole.h[i];
        if (halves) {
            new_w -= j.part.w[i];
            new_h = 2 * new_h - j.part.h[i] - side * (j.part.w[i] - new_w);
        }
        h[i] = a * h[i] + b * new_h + side * (b * w[i] - a * new_w);
        w[i] += new_w;
    }
}

KERNEL_TARGET static void join_piece(rund_piece sum, const rund_join *join, size_t count) {
    const double *whole = join->whole.w, *part = join->part.w;
    double *restrict w = sum.w;
    if (sum.h && part)
        join_areas(true, w, sum.h, *join, count);
    else if (sum.h)
        join_areas(false, w, sum.h, *join, count);
    else if (part)
        for (size_t i = 0; i < count; i++)
            w[i] += whole[i] - part[i];
    else
        for (size_t i = 0; i < count; i++)
            w[i] += whole[i];
}

static const rund_path_loops path_loops = {split_piece, join_piece};
