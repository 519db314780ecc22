/* A path as its user sees it: the span, the times that are asked about, and the watch on steps. */
#include <float.h>
#include <math.h>

#include "rund_bitgen/compiler.h"
#include "tree.h"

enum {
    SLACK_ULPS = 16, /* of a float32: a noise schedule recomputes its ends in several operations */
    SHORT_STEPS = 12 /* in a row, or nearly so, before the warning */
};
#define SHORT_TOTAL 0.01 /* of the span, likewise */
#define MOST_SLACK 0.01  /* of the span: a time that is further out is never clamped */

rund_path_status rund_path_open(rund_path *path, const rund_tape *branch, double t0, double t1,
                                const double *tol, bool area, int64_t size, int64_t *bytes) {
    double span = t1 - t0, leaf = tol ? *tol : fmax(span * 0x1p-24, 0x1p-1074);
    if (!(span > 0 && span <= DBL_MAX))
        return RUND_BAD_SPAN;
    if (!(leaf >= span * 0x1p-52 && leaf > 0 && leaf <= DBL_MAX))
        return RUND_BAD_TOL;
    if ((uint64_t)size > SIZE_MAX / 4096)
        return RUND_BAD_SIZE;
    int depth = 0;
    for (double fraction = 1; span * fraction > leaf; fraction /= 2)
        depth++;
    *bytes =
        (int64_t)(RUND_PATH_BYTES + rund_tree_doubles(depth, area, (size_t)size) * sizeof(double));
    if (path)
        *path = (rund_path){.t0 = t0,
                            .t1 = t1,
                            .tol = leaf,
                            .size = size,
                            .state = {branch->x, branch->y},
                            .increment = {branch->b_low, branch->b_high},
                            .depth = depth,
                            .area = area,
                            .deviation = sqrt(span)};
    return RUND_PATH_OK;
}

/* The fraction of the span that lies before a time, or -1 if the time is not within rounding of it.
 */
static double fraction_before(const rund_path *path, double time) {
    double span = path->t1 - path->t0;
    if (time >= path->t0 && time <= path->t1)
        return (time - path->t0) / span;
    /* Only a float32 has the excuse of many roundings, or of one that outruns a short span. */
    double size = fmax(fabs(path->t0), fabs(path->t1));
    bool is_float32 = fabs(time) < 0x1p127 && (float)time == time;
    double slack = is_float32 ? SLACK_ULPS * ldexp(FLT_EPSILON, ilogb(size))
                              : fmin(FLT_EPSILON * size, span / 1024);
    slack = fmin(slack, MOST_SLACK * span);
    bool close = path->t0 - time <= slack && time - path->t1 <= slack;
    return close ? time > path->t1 : -1;
}

/* Says whether steps now keep falling inside a leaf. A sliver now and then is normal, and so is the
   same sliver in every run. */
static bool is_time_to_warn(rund_path *path, double s, double t) {
    bool again = s == path->last_step[0] && t == path->last_step[1];
    double length = fabs(t - s), *last = path->last_short_step;
    path->last_step[0] = s;
    path->last_step[1] = t;
    if (again || s == t || path->warned)
        return false;
    if (length * (double)(INT64_C(1) << path->depth) >= 0.999) { /* rounding is no fault */
        path->short_steps -= path->short_steps > 0;
        return false;
    }
    if (fmin(s, t) != last[0] || fmax(s, t) != last[1])
        path->short_total += length;
    last[0] = fmin(s, t);
    last[1] = fmax(s, t);
    path->short_step = length * (path->t1 - path->t0);
    return path->warned = ++path->short_steps >= SHORT_STEPS || path->short_total >= SHORT_TOTAL;
}

static rund_path_status check_fractions(const rund_path *path, double s, double t, bool areas) {
    return areas && !path->area ? RUND_NO_AREA
           : s < 0 || t < 0     ? RUND_BAD_TIME
           : areas && s > t     ? RUND_BAD_ORDER
                                : RUND_PATH_OK;
}

rund_path_status rund_path_check(const rund_path *path, double s, double t, bool areas) {
    return check_fractions(path, fraction_before(path, s), fraction_before(path, t), areas);
}

static rund_path_status answer(rund_path *path, double s, double t, bool from_start,
                               double *increments, double *areas) {
    s = fraction_before(path, s);
    t = fraction_before(path, t);
    rund_path_status status = check_fractions(path, s, t, areas != NULL);
    if (status)
        return status;
    if (s != t)
        rund_tree_query(path, s < t ? s : t, s < t ? t : s, increments, areas);
    for (int64_t i = 0; s >= t && i < path->size; i++) {
        increments[i] = s == t ? 0 : -increments[i];
        if (areas)
            areas[i] = 0;
    }
    return is_time_to_warn(path, from_start ? path->last_step[1] : s, t) ? RUND_SHORT_STEPS
                                                                         : status;
}

/* A query changes the cache. So threads that share a path take turns, in Python or in jitted code.
 */
rund_path_status rund_path_answer(rund_path *path, double s, double t, bool from_start,
                                  double *increments, double *areas) {
#ifdef RUND_GNU_C
    while (__atomic_exchange_n(&path->busy, 1, __ATOMIC_ACQUIRE))
        continue;
    rund_path_status status = answer(path, s, t, from_start, increments, areas);
    __atomic_store_n(&path->busy, 0, __ATOMIC_RELEASE);
#else
    while (_InterlockedExchange64(&path->busy, 1))
        continue;
    rund_path_status status = answer(path, s, t, from_start, increments, areas);
    _InterlockedExchange64(&path->busy, 0);
#endif
    return status;
}
