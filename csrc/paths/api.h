/* What cffi and Numba see of Brownian paths. */
#ifndef RUND_PATHS_API_H
#define RUND_PATHS_API_H

#include "rund_bitgen/types.h"

enum { RUND_MOST_DEPTH = 52 };

/* What a path's memory holds: `levels` nodes from the root down towards this leaf, and if
   `fraction` is not 0, the leaf's two pieces either side of it. */
typedef struct {
    int levels;
    uint64_t leaf;
    double fraction;
    bool backwards;     /* whether the last query ended at its earlier time */
    rund_u128 sums[53]; /* for each of those nodes, n: 1 + a + ... + a^(n-1) */
} rund_path_cache;

/* A path. Its working memory follows this struct, from the next cache line. */
typedef struct {
    double t0, t1, tol;
    double short_step; /* the one to warn of */
    int64_t size;
    int64_t busy;               /* a lock, which each answer takes */
    rund_u128 state, increment; /* of the path's branch, at position 0 */
    int depth;                  /* of the leaves */
    bool area;
    double deviation; /* of the whole increment: the square root of the span */

    /* The watch on steps that are shorter than a leaf, in fractions of the span. */
    double last_step[2], last_short_step[2], short_total;
    int short_steps;
    bool warned;

    rund_path_cache cache;
} rund_path;

typedef enum {
    RUND_PATH_OK,
    RUND_SHORT_STEPS, /* the answer is given, and deserves the path's one warning */
    RUND_BAD_SPAN,
    RUND_BAD_TOL,
    RUND_BAD_SIZE,
    RUND_BAD_TIME,
    RUND_BAD_ORDER,
    RUND_NO_AREA,
} rund_path_status;

/* Checks the arguments, where `tol` may be NULL, and sets the bytes that the path needs. If `path`
   is not NULL, it is that much memory from the start of a cache line, and becomes the path of
   `branch`. */
rund_path_status rund_path_open(rund_path *path, const rund_tape *branch, double t0, double t1,
                                const double *tol, bool area, int64_t size, int64_t *bytes);

/* Whether the path can answer for these times, with `areas` or without. */
rund_path_status rund_path_check(const rund_path *path, double s, double t, bool areas);
/* Checks that, and writes W(t) - W(s), and H too if `areas` is not NULL. Values that are measured
   `from_start` take the step from one time to the next. */
rund_path_status rund_path_answer(rund_path *path, double s, double t, bool from_start,
                                  double *increments, double *areas);

#endif
