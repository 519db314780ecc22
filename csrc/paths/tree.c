/* A Brownian path as a tree of halvings: Li et al., arXiv:2001.01328, with the areas of Jelincic,
   Foster and Kidger, arXiv:2405.06464.

   Node 1 is the whole span, and node n has the halves 2n and 2n + 1. The normals that split it,
   one for each element, come from the branch at slot n of the path's own branch; with areas, from
   those at 2n and 2n + 1. "Node 0" gives the whole increment.

   A query runs on one tile of elements after another, which stays in the CPU's cache. What is
   cached changes only which nodes are made again, and never a value. */
#include "tree.h"

#include "kernels/lanes.h"

enum { TILE = 1024 };

/* A tile has a row for each level's node, and then for the two pieces of a split leaf. Each is as
   wide as its elements: in whole cache lines, unless there is only one. */
static size_t row_width(size_t count) { return count == 1 ? 1 : (count + 7) / 8 * 8; }

size_t rund_tree_doubles(int depth, bool area, size_t size) {
    return (size - size % TILE + row_width(size % TILE)) * (size_t)(depth + 3) * (1 + area);
}

/* Every function that takes one is inline, so that a query is compiled twice: for any count, and
   with no loops for a count of 1. */
typedef struct {
    const rund_path *path;
    rund_path_cache *cache;
    double *memory;
    size_t count;
    rund_u128 sum;     /* that of the tile's first element; see below */
    rund_value *noise; /* room for two rows */
    rund_piece answers[2];
} tile;

RUND_INLINE rund_piece row_of(const tile *tile, int row) {
    size_t width = row_width(tile->count);
    double *w = tile->memory + (size_t)row * width * (1 + tile->path->area);
    return (rund_piece){w, tile->path->area ? w + width : NULL};
}

/* ---- Noise. A slot n is known by its sum, 1 + a + ... + a^(n-1), from which its state and the
   sums of 2n and 2n + 1 are a few products away. ---- */

RUND_INLINE rund_u128 state_at(rund_u128 start, rund_u128 b, rund_u128 sum) {
    rund_u128 first_step = rund_u128_subtract(rund_step128(start, b), start);
    return rund_u128_add(start, rund_u128_multiply(sum, first_step));
}

/* That of 2n + odd. With no branch, which would be mispredicted half the time. */
RUND_INLINE rund_u128 sum_below(rund_u128 sum, uint64_t odd) {
    rund_u128 power = rund_u128_subtract(rund_step128(sum, (rund_u128){1, 0}), sum); /* a^n */
    rund_u128 factor = {(0 - odd) & (RUND_A - 1), 0};
    rund_u128 even = rund_u128_add(sum, rund_u128_multiply(sum, power));
    return rund_u128_add(rund_u128_add(even, (rund_u128){odd, 0}),
                         rund_u128_multiply(even, factor));
}

/* Draws the tile's X, and its Y if there are areas, for the node with this sum. */
RUND_INLINE void draw_noise(const tile *tile, rund_u128 sum) {
    const rund_path *path = tile->path;
    for (int j = 0; j <= path->area; j++) {
        rund_u128 slot = path->area ? sum_below(sum, (uint64_t)j) : sum;
        rund_tape branch =
            rund_branch_of(rund_slot128(state_at(path->state, path->increment, slot)));
        rund_u128 start = {branch.x, branch.y}, b = {branch.b_low, branch.b_high};
        if (tile->sum.low)
            start = state_at(start, b, tile->sum);
        if (tile->count == 1)
            tile->noise[j].real = rund_normal(rund_slot128(start));
        else
            rund_draw_normals(start, b, tile->count, tile->noise + j * row_width(tile->count));
    }
}

/* ---- Splitting and joining ---- */

/* The law of the first fraction l of a node, or of the rest. */
RUND_INLINE rund_split law_of(const rund_path *path, int level, double l, bool rest) {
    double r = 1 - l, own = rund_either(rest, r, l), other = rund_either(rest, l, r),
           sign = 1 - 2 * rest;
    double share = (rund_value){.word = (uint64_t)(1023 - level) << 52}.real; /* 2^-level */
    double spread = path->deviation * sqrt(l * r * share);
    if (!path->area)
        return (rund_split){.w_w = own, .w_x = sign * spread};
    double d = l * l * l + r * r * r, g = spread / sqrt(d);
    return (rund_split){own,       sign * 6 * l * r,   sign * g * d,
                        own * own, -g * own * own / 2, sign * g * other / sqrt(12)};
}

RUND_INLINE void split(const tile *tile, rund_piece whole, rund_split law, int to) {
    const double *x = &tile->noise->real, *y = x + row_width(tile->count);
    if (tile->count == 1)
        rund_split_piece(whole, &law, x, y, 1, row_of(tile, to));
    else
        rund_kernel_for(tile->count)->split(whole, &law, x, y, tile->count, row_of(tile, to));
}

RUND_INLINE void join(const tile *tile, rund_piece sum, rund_join join) {
    if (tile->count == 1)
        rund_join_piece(sum, &join, 1);
    else
        rund_kernel_for(tile->count)->join(sum, &join, tile->count);
}

RUND_INLINE void copy(const tile *tile, int row, rund_piece to) {
    memcpy(to.w, row_of(tile, row).w, tile->count * sizeof *to.w);
    if (to.h)
        memcpy(to.h, row_of(tile, row).h, tile->count * sizeof *to.h);
}

/* Takes a first piece of length a from `sum`, which leaves one of length b. */
static void remove_start(rund_piece sum, rund_piece start, double a, double b, size_t count) {
    for (size_t i = 0; i < count; i++) {
        sum.w[i] -= start.w[i];
        if (sum.h)
            sum.h[i] += (a * (sum.h[i] - start.h[i] + sum.w[i] / 2)) / b - start.w[i] / 2;
    }
}

/* ---- A query ---- */

/* The level of the lowest node above both leaves, which are below 2^52. */
static int parting(const rund_path *path, uint64_t one, uint64_t other) {
    double apart = (double)(int64_t)(2 * (one ^ other) + 1); /* whose exponent counts the bits */
    return path->depth - ((int)(rund_real(apart).word >> 52) - 1023);
}

/* Caches the nodes above a leaf, down to a level. */
RUND_INLINE void descend(const tile *tile, uint64_t leaf, int bottom) {
    const rund_path *path = tile->path;
    rund_path_cache *cache = tile->cache;
    if (!cache->levels) {
        double *x = &tile->noise->real; /* the root's law takes nothing from its "whole" */
        draw_noise(tile, (rund_u128){0, 0});
        split(tile, (rund_piece){x, path->area ? x : NULL},
              (rund_split){.w_x = path->deviation, .h_y = path->deviation / sqrt(12)}, 0);
        cache->sums[0] = (rund_u128){1, 0};
        cache->levels = 1;
    }
    int level = (int)rund_min((size_t)parting(path, leaf, cache->leaf), (size_t)cache->levels - 1);
    if (level >= bottom)
        return;
    for (rund_u128 sum = cache->sums[level]; level < bottom; level++) {
        uint64_t later = leaf >> (path->depth - level - 1) & 1;
        draw_noise(tile, sum);
        split(tile, row_of(tile, level), law_of(path, level, 0.5, later), level + 1);
        cache->sums[level + 1] = sum = sum_below(sum, later);
    }
    cache->levels = bottom + 1;
    cache->leaf = leaf;
    cache->fraction = 0;
}

/* One end of a query. */
typedef struct {
    uint64_t leaf;   /* in which the query begins or ends */
    double fraction; /* of it that lies before the time; 0 if the time is an edge */
    int level;       /* of the highest node of which it is that edge, or else past the leaves */
    bool later;
} end;

RUND_INLINE end end_at(const rund_path *path, double time, bool later) {
    double leaves = time * (double)(INT64_C(1) << path->depth);
    int64_t whole = (int64_t)leaves;
    if ((double)whole != leaves)
        return (end){(uint64_t)whole, leaves - (double)whole, path->depth + 1, later};
    int level = whole ? path->depth - rund_lowest_bit((uint64_t)whole) : 0;
    return (end){(uint64_t)whole - later, 0, level, later};
}

/* Sums what the query covers of the node at level `top` above one of its ends, from the shortest
   piece to the longest. Returns that length, in leaves. */
RUND_INLINE double gather(const tile *tile, end end, int top, rund_piece sum) {
    const int depth = tile->path->depth;
    bool inside = end.level > depth;
    int level = inside ? depth : end.level < top ? top : end.level;
    descend(tile, end.leaf, level);
    if (inside && tile->cache->fraction != end.fraction) {
        draw_noise(tile, tile->cache->sums[depth]);
        for (int rest = 0; rest < 2; rest++)
            split(tile, row_of(tile, depth), law_of(tile->path, depth, end.fraction, rest),
                  depth + 1 + rest);
        tile->cache->fraction = end.fraction;
    }
    copy(tile, inside ? depth + 2 - end.later : level, sum);
    double length = !inside     ? (double)(INT64_C(1) << (depth - level))
                    : end.later ? end.fraction
                                : 1 - end.fraction;
    /* Bit j says that the node j levels above the leaf has its other half within the query. */
    uint64_t halves = (end.later ? end.leaf : ~end.leaf) & ((UINT64_C(1) << (depth - top)) - 1);
    for (halves = halves >> (depth - level) << (depth - level); halves; halves &= halves - 1) {
        int j = rund_lowest_bit(halves);
        double more = (double)(INT64_C(1) << j);
        join(tile, sum,
             (rund_join){row_of(tile, depth - j - 1), row_of(tile, depth - j), length, more,
                         end.later ? -1 : 1});
        length += more;
    }
    return length;
}

/* Whether the last query ended there, inside a leaf. */
static bool is_cached(const rund_path_cache *cache, end end) {
    return end.fraction != 0 && end.leaf == cache->leaf && end.fraction == cache->fraction;
}

/* This leaves its result in the first of the answers. */
RUND_INLINE void query(const tile *tile, double s, double t) {
    rund_path_cache *cache = tile->cache;
    end ends[] = {end_at(tile->path, s, false), end_at(tile->path, t, true)};
    int top = parting(tile->path, ends[0].leaf, ends[1].leaf);
    bool one_end = ends[0].level <= top || ends[1].level <= top; /* the other is the node's edge */
    bool one_leaf = !one_end && top == tile->path->depth;
    /* Start from the end that is cached. Failing that, keep going the same way. */
    if (!one_end && (is_cached(cache, ends[0]) || is_cached(cache, ends[1])))
        cache->backwards = is_cached(cache, ends[1]);
    double lengths[2] = {0, 0};
    for (int turn = 0; turn < 2 - one_end; turn++) {
        int which = one_end ? ends[0].level <= top : turn ^ cache->backwards;
        ends[which].later |= one_leaf; /* then both are measured from the leaf's start */
        lengths[which] = gather(tile, ends[which], top + !(one_end || one_leaf),
                                tile->answers[one_end ? 0 : which ^ one_leaf]);
    }
    if (one_leaf)
        remove_start(tile->answers[0], tile->answers[1], lengths[0], lengths[1] - lengths[0],
                     tile->count);
    else if (!one_end)
        join(tile, tile->answers[0],
             (rund_join){tile->answers[1], {NULL, NULL}, lengths[0], lengths[1], 1});
}

static double *memory_of(rund_path *path) { return (double *)((char *)path + RUND_PATH_BYTES); }

/* Every tile's cache begins alike, and ends alike. */
RUND_NOINLINE static void query_tiles(rund_path *path, double s, double t, double *increments,
                                      double *areas) {
    _Alignas(64) rund_value noise[2 * TILE];
    _Alignas(64) double other[2][TILE];
    rund_path_cache copy;
    rund_u128 sum = {0, 0};
    for (size_t at = 0, size = (size_t)path->size; at < size; at += TILE) {
        bool last = size - at <= TILE;
        if (!last)
            copy = path->cache;
        query(&(tile){path,
                      last ? &path->cache : &copy,
                      memory_of(path) + rund_tree_doubles(path->depth, path->area, at),
                      rund_min(size - at, TILE),
                      sum,
                      noise,
                      {{increments + at, areas ? areas + at : NULL},
                       {other[0], areas ? other[1] : NULL}}},
              s, t);
        if (!last)
            sum = rund_affine_iterate(sum, rund_map128((rund_u128){1, 0}, true),
                                      (rund_u128){TILE, 0});
    }
}

void rund_tree_query(rund_path *path, double s, double t, double *increments, double *areas) {
    if (path->size != 1) {
        query_tiles(path, s, t, increments, areas);
        return;
    }
    rund_value noise[2];
    double other[2];
    query(&(tile){path,
                  &path->cache,
                  memory_of(path),
                  1,
                  {0, 0},
                  noise,
                  {{increments, areas}, {&other[0], areas ? &other[1] : NULL}}},
          s, t);
}
