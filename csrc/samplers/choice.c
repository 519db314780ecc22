/* Picks from 0 up to a population: with or without replacement, evenly or by chances. */
#include <stdlib.h>

#include "calls.h"

/* A number from 0 to span by Lemire's method (2019), on halves of words where those will do. */
RUND_INLINE uint64_t up_to(rund_substream *stream, uint64_t span) {
    if (span > UINT32_MAX) {
        rund_u128 product;
        do
            product = rund_u128_product(rund_substream_word(stream), span + 1);
        while (product.low <= span && product.low < rund_rejection_threshold(span));
        return product.high;
    }
    uint64_t product = 0;
    while (span) {
        product = rund_substream_half(stream) * (span + 1);
        if (RUND_LIKELY((uint32_t)product > span) ||
            (uint32_t)product >= (UINT32_MAX - span) % (span + 1))
            break;
    }
    return product >> 32;
}

/* Shuffles the items from `end` - 1 down to `first`, each with one at or below it. */
static void shuffle_down(rund_substream *stream, int64_t *items, size_t end, size_t first) {
    for (size_t i = end; i-- > first;) {
        int64_t *other = &items[up_to(stream, i)], item = *other;
        *other = items[i];
        items[i] = item;
    }
}

/* ---- Evenly, without replacement ---- */

/* Whether the picks are so many that it is quicker to shuffle the end of the whole population. */
static bool is_dense(const rund_choice *choice) {
    return choice->population > 10000 &&
           choice->count > choice->population / (choice->shuffle ? 50 : 20);
}

static void by_shuffle(const rund_choice *choice, rund_substream *stream, int64_t *out) {
    size_t population = (size_t)choice->population, first = population - choice->count;
    int64_t *items = choice->scratch;
    for (size_t i = 0; i < population; i++)
        items[i] = (int64_t)i;
    shuffle_down(stream, items, population, first);
    memcpy(out, items + first, choice->count * sizeof *out);
}

static size_t set_size(const rund_choice *choice) {
    return (size_t)rund_mask_for(choice->count + choice->count / 2) + 1;
}

/* Adds an item to a hash set of items plus one, and says whether it is new. */
static bool add(uint64_t *set, size_t size, uint64_t item) {
    size_t at = (size_t)rund_u128_product(item * RUND_GOLDEN, size).high;
    for (; set[at]; at = (at + 1) & (size - 1))
        if (set[at] == item + 1)
            return false;
    set[at] = item + 1;
    return true;
}

/* Floyd's method (Bentley and Floyd, 1987). */
static void by_floyd(const rund_choice *choice, rund_substream *stream, int64_t *out) {
    size_t size = set_size(choice);
    uint64_t *set = memset(choice->scratch, 0, size * sizeof *set);
    for (size_t i = 0; i < choice->count; i++) {
        uint64_t top = choice->population - choice->count + i, item = up_to(stream, top);
        if (!add(set, size, item))
            add(set, size, item = top);
        out[i] = (int64_t)item;
    }
    if (choice->shuffle)
        shuffle_down(stream, out, choice->count, 1);
}

/* ---- By chances ---- */

bool rund_choice_fits(const rund_choice *choice, const rund_weights *p, double tolerance) {
    size_t positive = 0;
    bool negative = false;
    for (size_t i = 0; i < p->count; i++) {
        positive += rund_weight(p, i) > 0;
        negative |= rund_weight(p, i) < 0;
    }
    return p->count == choice->population && !negative &&
           fabs(rund_careful_sum(p, p->count) - 1) <= tolerance &&
           (choice->replace || positive >= choice->count);
}

/* The sums leave out what is `taken`, and are scaled to end at 1. */
static bool set_sums(rund_guide *guide, const rund_weights *p, const bool *taken) {
    if (!rund_guide_sum(guide, p, taken))
        return false;
    double total = guide->sums[p->count - 1];
    for (size_t i = 0; i < p->count; i++)
        guide->sums[i] /= total;
    rund_guide_prepare(guide);
    return true;
}

bool rund_choice_weigh(rund_choice *choice, const rund_weights *p) {
    return !choice->replace || set_sums(&choice->guide, p, NULL);
}

/* Each round draws as many as are still wanted from what is left, and drops the repeats. */
static bool by_rounds(rund_choice *choice, const rund_weights *p, rund_substream *stream,
                      int64_t *out) {
    bool *taken = memset(choice->scratch, 0, p->count * sizeof *taken);
    for (size_t found = 0; found < choice->count;) {
        if (!set_sums(&choice->guide, p, taken))
            return false;
        for (size_t draws = choice->count - found; draws--;) {
            size_t item = rund_guide_find(&choice->guide, rund_unit(rund_substream_word(stream)));
            if (!taken[item])
                out[found++] = (int64_t)item;
            taken[item] = true;
        }
    }
    return true;
}

/* ---- Any of them ---- */

bool rund_choice_open(rund_choice *choice, bool weighted, size_t calls) {
    size_t population = (size_t)choice->population;
    if (weighted) {
        size_t cells = rund_guide_cells(population, choice->count * (choice->replace ? calls : 1));
        void *memory =
            population < SIZE_MAX / 128 ? malloc((population + cells) * sizeof(double)) : NULL;
        if (!memory)
            return false;
        choice->guide = rund_guide_in(memory, population, cells);
    }
    if (choice->replace)
        return true;
    size_t items = weighted || is_dense(choice) ? population : set_size(choice);
    size_t size = weighted ? sizeof(bool) : sizeof(uint64_t);
    return items <= SIZE_MAX / size && (choice->scratch = malloc(items * size)) != NULL;
}

void rund_choice_close(rund_choice *choice) {
    free(choice->guide.sums);
    free(choice->scratch);
}

bool rund_choose(rund_choice *choice, const rund_weights *p, rund_substream *stream, int64_t *out) {
    if (!choice->replace) {
        if (p)
            return by_rounds(choice, p, stream, out);
        (is_dense(choice) ? by_shuffle : by_floyd)(choice, stream, out);
        return true;
    }
    const rund_choice own = *choice; /* copies, which stay in registers */
    rund_substream s = *stream;
    for (size_t i = 0; p && i < own.count; i++)
        out[i] = (int64_t)rund_guide_find(&own.guide, rund_unit(rund_substream_word(&s)));
    for (size_t i = 0; !p && i < own.count; i++)
        out[i] = (int64_t)up_to(&s, own.population - 1);
    *stream = s;
    return true;
}
