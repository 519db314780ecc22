/* A Brownian path as a tree of halvings: Li et al., arXiv:2001.01328, with the areas of Jelincic,
   Foster and Kidger, arXiv:2405.06464.

   Node 1 is the whole span, and node n has the halves 2n and 2n + 1. The normals that split it,
   one for each element, come from the branch at slot n of the path's own branch; with areas, from
   those at 2n and 2n + 1. "Node 0" gives the whole increment.

   A query is first planned, as a list of steps that depends on the two times and on what is
   cached. The steps are then run on one tile of elements after another, which stays in the CPU's
   cache. What is cached changes only which nodes are made again, and never a value. */
#include <math.h>

#include "engine/branch.h"
#include "samplers/basic.h"

enum { TILE = 1024 };

/* A tile has a row for each level's node, and then for the two pieces of a split leaf. Each is as
   wide as its elements, in whole cache lines. */
static size_t row_width(size_t count) { return (count + 7) / 8 * 8; }

static size_t doubles_for(const rund_path *path, size_t count) {
    return row_width(count) * (size_t)(path->depth + 3) * (1 + path->area);
}

size_t rund_path_doubles(const rund_path *path) { return doubles_for(path, path->size); }

/* ---- The plan ---- */

enum { NONE = -1, SUMS = -3 }; /* beside the rows: sums 0 and 1 are SUMS and SUMS + 1 */

typedef struct {
    enum { SPLIT, COPY, JOIN, REMOVE } kind;
    int from, other, to; /* rows. A split has a second result in `other`, and a join its part. */
    union {
        struct {
            rund_split laws[2];
            rund_u128 states[2], increments[2]; /* of the branches for X and Y */
        };
        struct {
            double a, b, side;
        };
    };
} step;

typedef struct {
    rund_path *path;
    size_t count;
    step steps[4 * RUND_MOST_DEPTH + 16]; /* for each end and each level, a split and a join */
} plan;

static step *add_step(plan *plan, int kind, int from, int other, int to) {
    step *new = &plan->steps[plan->count++];
    new->kind = kind;
    new->from = from;
    new->other = other;
    new->to = to;
    return new;
}

static void find_noise(const rund_path *path, uint64_t node, step *split) {
    for (int j = 0; j <= path->area; j++) {
        rund_u128 state = path->state;
        for (uint64_t bits = (node << path->area) + (uint64_t)j; bits; bits &= bits - 1)
            state = rund_affine_apply(path->doublings[rund_lowest_bit(bits)], state);
        rund_substream start = rund_substream_at((rund_slot){rund128_output(state), state.low});
        split->states[j] = start.state;
        split->increments[j] = start.increment;
    }
}

/* The law of the first part l of a node, or of the rest. */
static rund_split law_of(const rund_path *path, int level, double l, bool rest) {
    double r = 1 - l, own = rest ? r : l, other = rest ? l : r, sign = rest ? -1 : 1;
    double spread = path->deviation * sqrt(l * r / (double)(UINT64_C(1) << level));
    if (!path->area)
        return (rund_split){.w_w = own, .w_x = sign * spread};
    double d = l * l * l + r * r * r, g = spread / sqrt(d);
    return (rund_split){own,       sign * 6 * l * r,   sign * g * d,
                        own * own, -g * own * own / 2, sign * g * other / sqrt(12)};
}

/* The node at a level above a leaf. */
static uint64_t node_above(const rund_path *path, uint64_t leaf, int level) {
    return (UINT64_C(1) << level) + (leaf >> (path->depth - level));
}

/* The level of the lowest node above both leaves. */
static int parting(const rund_path *path, uint64_t one, uint64_t other) {
    int level = path->depth;
    for (uint64_t bits = one ^ other; bits; bits >>= 1)
        level--;
    return level;
}

/* Caches the nodes above a leaf, down to a level. */
static void descend(plan *plan, uint64_t leaf, int bottom) {
    rund_path *path = plan->path;
    if (!path->levels) {
        step *root = add_step(plan, SPLIT, NONE, NONE, 0);
        root->laws[0] = (rund_split){.w_x = path->deviation, .h_y = path->deviation / sqrt(12)};
        find_noise(path, 0, root);
        path->levels = 1;
    }
    int known = (int)rund_least((size_t)parting(path, leaf, path->leaf), (size_t)path->levels - 1);
    if (known >= bottom)
        return;
    for (int level = known; level < bottom; level++) {
        step *half = add_step(plan, SPLIT, level, NONE, level + 1);
        half->laws[0] = law_of(path, level, 0.5, node_above(path, leaf, level + 1) & 1);
        find_noise(path, node_above(path, leaf, level), half);
    }
    path->levels = bottom + 1;
    path->leaf = leaf;
    path->fraction = 0;
}

/* One end of a query. */
typedef struct {
    uint64_t leaf;   /* in which the query begins or ends */
    double fraction; /* of it that lies before the time; 0 if the time is an edge */
    int level;       /* of the highest node of which it is that edge, or else past the leaves */
    bool later;
} end;

static end end_at(const rund_path *path, double time, bool later) {
    double leaves = time * (double)(UINT64_C(1) << path->depth);
    uint64_t whole = (uint64_t)leaves;
    if ((double)whole != leaves)
        return (end){whole, leaves - (double)whole, path->depth + 1, later};
    int level = whole ? path->depth - rund_lowest_bit(whole) : 0;
    return (end){whole - later, 0, level, later};
}

/* Caches the leaf's pieces before and after an end that lies inside it. */
static void split_leaf(plan *plan, end end) {
    rund_path *path = plan->path;
    descend(plan, end.leaf, path->depth);
    if (path->fraction == end.fraction)
        return;
    step *split = add_step(plan, SPLIT, path->depth, path->depth + 2, path->depth + 1);
    for (int rest = 0; rest < 2; rest++)
        split->laws[rest] = law_of(path, path->depth, end.fraction, rest);
    find_noise(path, node_above(path, end.leaf, path->depth), split);
    path->fraction = end.fraction;
}

static void add_join(plan *plan, int kind, int from, int part, int to, double a, double b,
                     double side) {
    step *join = add_step(plan, kind, from, part, to);
    join->a = a;
    join->b = b;
    join->side = side;
}

/* Sums what the query covers of the node at level `top` above one of its ends, from the shortest
   piece to the longest. Returns that length, in leaves. */
static double gather(plan *plan, end end, int top, int sum) {
    const int depth = plan->path->depth;
    int level = end.level < top ? top : end.level;
    double length;
    if (level > depth) {
        split_leaf(plan, end);
        add_step(plan, COPY, depth + 2 - end.later, NONE, sum);
        length = end.later ? end.fraction : 1 - end.fraction;
        level = depth;
    } else {
        descend(plan, end.leaf, level);
        add_step(plan, COPY, level, NONE, sum);
        length = (double)(UINT64_C(1) << (depth - level));
    }
    for (; level > top; level--) {
        if ((node_above(plan->path, end.leaf, level) & 1) != end.later)
            continue;
        double more = (double)(UINT64_C(1) << (depth - level));
        add_join(plan, JOIN, level - 1, level, sum, length, more, end.later ? -1 : 1);
        length += more;
    }
    return length;
}

/* Whether the last query ended there, inside a leaf. */
static bool is_cached(const rund_path *path, end end) {
    return end.fraction && end.leaf == path->leaf && end.fraction == path->fraction;
}

/* Leaves the answer in sum 0. */
static void make_plan(plan *plan, double s, double t) {
    rund_path *path = plan->path;
    end ends[] = {end_at(path, s, false), end_at(path, t, true)};
    int top = parting(path, ends[0].leaf, ends[1].leaf);
    if (ends[0].level <= top || ends[1].level <= top) {
        gather(plan, ends[ends[0].level <= top], top, SUMS);
        return;
    }
    /* Start from the end that is cached. Failing that, keep going the same way. */
    if (is_cached(path, ends[0]) || is_cached(path, ends[1]))
        path->backwards = is_cached(path, ends[1]);
    bool one_leaf = top == path->depth;
    double lengths[2];
    for (int turn = 0; turn < 2; turn++) {
        int which = turn ^ path->backwards;
        ends[which].later |= one_leaf; /* then both are measured from the leaf's start */
        lengths[which] = gather(plan, ends[which], top + !one_leaf, SUMS + (which ^ one_leaf));
    }
    if (one_leaf)
        add_join(plan, REMOVE, SUMS + 1, NONE, SUMS, lengths[0], lengths[1] - lengths[0], 1);
    else
        add_join(plan, JOIN, SUMS + 1, NONE, SUMS, lengths[0], lengths[1], 1);
}

/* ---- Running it ---- */

typedef struct {
    double *memory;
    size_t width, count;
    bool area;
    rund_piece sums[2];
} tile;

static rund_piece piece_in(const tile *tile, int row) {
    if (row < 0)
        return row == NONE ? (rund_piece){NULL, NULL} : tile->sums[row - SUMS];
    double *w = tile->memory + (size_t)row * tile->width * (1 + tile->area);
    return (rund_piece){w, tile->area ? w + tile->width : NULL};
}

static void run_split(step *split, const tile *tile, const rund_path_loops *loops) {
    _Alignas(64) rund_value noise[2][TILE];
    for (int j = 0; j <= tile->area; j++)
        rund_draw_normals(&split->states[j], split->increments[j], tile->count, noise[j]);
    const double *x = &noise[0]->real, *y = &noise[1]->real;
    rund_piece whole = piece_in(tile, split->from);
    if (!whole.w) /* the root's law takes nothing from it */
        whole = (rund_piece){&noise[0]->real, tile->area ? &noise[1]->real : NULL};
    loops->split(whole, &split->laws[0], x, y, tile->count, piece_in(tile, split->to));
    if (split->other != NONE)
        loops->split(whole, &split->laws[1], x, y, tile->count, piece_in(tile, split->other));
}

/* Takes a first piece of length a from `sum`, which leaves one of length b. */
static void remove_start(rund_piece sum, rund_piece start, double a, double b, size_t count) {
    for (size_t i = 0; i < count; i++) {
        sum.w[i] -= start.w[i];
        if (sum.h)
            sum.h[i] += (a * (sum.h[i] - start.h[i] + sum.w[i] / 2)) / b - start.w[i] / 2;
    }
}

static void run_step(step *step, const tile *tile) {
    const rund_path_loops *loops = rund_kernel_for(tile->count)->path;
    rund_piece from = piece_in(tile, step->from), to = piece_in(tile, step->to);
    switch (step->kind) {
    case SPLIT:
        run_split(step, tile, loops);
        break;
    case COPY:
        memcpy(to.w, from.w, tile->count * sizeof *to.w);
        if (to.h)
            memcpy(to.h, from.h, tile->count * sizeof *to.h);
        break;
    case JOIN:
        loops->join(to,
                    &(rund_join){from, piece_in(tile, step->other), step->a, step->b, step->side},
                    tile->count);
        break;
    case REMOVE:
        remove_start(to, from, step->a, step->b, tile->count);
    }
}

void rund_path_query(rund_path *path, double s, double t, double *increments, double *areas) {
    if (!path->levels) {
        path->doublings[0] = (rund_affine){{RUND128_A, 0}, path->increment};
        for (int i = 0; i <= path->depth; i++)
            path->doublings[i + 1] = rund_affine_compose(path->doublings[i], path->doublings[i]);
    }
    plan plan;
    plan.path = path;
    plan.count = 0;
    make_plan(&plan, s, t);

    _Alignas(64) double spare[2][TILE];
    tile tile = {.area = path->area, .sums[1] = {spare[0], areas ? spare[1] : NULL}};
    for (size_t at = 0; at < path->size; at += TILE) {
        tile.memory = path->memory + doubles_for(path, at);
        tile.count = rund_least(path->size - at, TILE);
        tile.width = row_width(tile.count);
        tile.sums[0] = (rund_piece){increments + at, areas ? areas + at : NULL};
        for (size_t i = 0; i < plan.count; i++)
            run_step(&plan.steps[i], &tile);
    }
}
