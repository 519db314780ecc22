/* What the shortcuts are written in. A kernel's file first defines KERNEL_TARGET, WIDTH, the
   types vector, real_vector and mask, and the operations that need its own instructions. */
#include "samplers/definitions.h"

#define LANES KERNEL_TARGET RUND_INLINE
#define PASS KERNEL_TARGET static
/* Each vector of a batch, the last with its padding. */
#define EACH_VECTOR(i, count) for (size_t i = 0, end = (count); i < end; i += WIDTH)
#define BATCH_OF(type) _Alignas(64) type

LANES real_vector reals(double real) { return (real_vector)splat(rund_real(real).word); }

LANES real_vector get(const rund_value *values, size_t i) {
    return *(const real_vector *)(values + i);
}

LANES void put(rund_value *values, size_t i, real_vector x) { *(real_vector *)(values + i) = x; }

LANES real_vector column_at(rund_column column, size_t i) {
    return get(column.values, i * column.step);
}

LANES real_vector magnitude(real_vector x) { return (real_vector)((vector)x & INT64_MAX); }

/* Adding this to a double below 2^51 rounds it to an integer, which is then in the low bits. */
#define WHOLE 0x1.8p52

/* A whole number below 2^51 as an int64, in the type that is stored. */
LANES real_vector as_counts(real_vector whole) {
    return (real_vector)((vector)(whole + WHOLE) - (vector)reals(WHOLE));
}

LANES mask is_sound(real_vector x) {
    return at_most(reals(RUND_TINY), x) & at_most(x, reals(DBL_MAX));
}

/* Whether all of a parameter lies in a range of non-negative doubles. */
LANES bool lies_in(rund_column column, const rund_batch *batch, double low, double high) {
    if (!column.step)
        return column.values->real >= low && column.values->real <= high;
    return within(column.values, batch->count, rund_real(low).word, rund_real(high).word);
}

/* Replaces each index by that word of a table, up to the end of the last vector. `volatile` keeps
   the compiler from making gathers, which on some CPUs are far slower than plain loads. */
LANES void look_up_each(const void *table, volatile uint64_t *entries, size_t count) {
    EACH_VECTOR (i, count) {
        RUND_UNROLL
        for (size_t j = 0; j < WIDTH; j++)
            entries[i + j] = word_at((const rund_value *)table + entries[i + j]);
    }
}

/* ---- Marking some of a batch's elements ---- */

/* A byte for each vector. */
typedef union {
    uint8_t bytes[RUND_BATCH / WIDTH];
    uint64_t words[RUND_BATCH / WIDTH / 8];
} marks;

LANES void mark(marks *marks, size_t i, mask which) { marks->bytes[i / WIDTH] = bits_of(which); }

/* Lists the marked elements, in order, and returns how many they are. It spoils the marks. */
PASS size_t list_marked(marks *marks, size_t count, uint16_t *list) {
    size_t found = 0, vectors = (count + WIDTH - 1) / WIDTH;
    /* GCC 12 takes it that a call leaves the vectors' upper halves clear, and then does not clear
       them itself. Until that is done, all scalar code is slow, the user's included. */
    _mm256_zeroupper();
    if (count % WIDTH)
        marks->bytes[vectors - 1] &= (1 << count % WIDTH) - 1;
    for (size_t byte = vectors; byte % 8; byte++)
        marks->bytes[byte] = 0;
    /* Where the marks fall cannot be predicted, so neither way below branches on that. */
    size_t total = 0;
    uint64_t filled = 0; /* a bit for each word that has any */
    for (size_t word = 0; word * 8 < vectors; word++) {
        total += (size_t)__builtin_popcountll(marks->words[word]);
        filled |= (uint64_t)(marks->words[word] != 0) << word;
    }
    if (total <= vectors / 4) { /* one by one */
        for (; found < total; found++) {
            size_t word = (size_t)rund_lowest_bit(filled),
                   bit = (size_t)rund_lowest_bit(marks->words[word]);
            list[found] = (uint16_t)((word * 8 + bit / 8) * WIDTH + bit % 8);
            filled &= filled - !(marks->words[word] &= marks->words[word] - 1);
        }
        return found;
    }
    /* Four elements at a time. */
    uint64_t first = 0, four;
    for (size_t byte = 0; byte < vectors; byte++) {
        RUND_UNROLL
        for (unsigned bits = marks->bytes[byte], at = 0; at < WIDTH; at += 4, bits >>= 4) {
            memcpy(&four, rund_set_bits[bits % 16], sizeof four);
            four += first;
            memcpy(&list[found], &four, sizeof four);
            found += (size_t)__builtin_popcount(bits % 16);
            first += UINT64_C(0x0004000400040004);
        }
    }
    return found;
}

/* From marks on the entries of a list to marks on the elements that it lists. */
PASS void mark_among(const uint16_t *list, size_t count, marks *entries, marks *elements) {
    uint16_t chosen[RUND_BATCH];
    *elements = (marks){{0}};
    for (size_t found = list_marked(entries, count, chosen); found--;)
        elements->bytes[list[chosen[found]] / WIDTH] |= 1 << list[chosen[found]] % WIDTH;
}

/* Gives the marked elements to a definition, from the start of their slots. */
PASS bool redo(marks *marks, rund_definition *definition, const rund_batch *batch,
               const rund_parameters *p, rund_value *out) {
    uint16_t list[RUND_BATCH];
    for (size_t found = list_marked(marks, batch->count, list); found--;)
        out[list[found]] = rund_define(definition, batch, p, list[found]);
    return true;
}

/* ---- Side streams ---- */

LANES vector mix(vector word, vector key) {
    word = (word ^ word >> 30) * RUND_MIX_FIRST + key;
    word = (word ^ word >> 27) * RUND_MIX_SECOND;
    return word ^ word >> 31;
}

/* The next word of each of a vector's side streams. */
LANES vector next_word(rund_batch *batch, size_t i) {
    vector first = *(vector *)&batch->words[i], offset = *(vector *)&batch->offsets[i];
    *(vector *)&batch->offsets[i] = offset + RUND_GOLDEN;
    mask fresh = is_zero(offset);
    if (bits_of(fresh) == (1 << WIDTH) - 1)
        return first;
    vector later = mix(first + offset, *(vector *)&batch->keys[i]);
    return (vector)choose(fresh, (real_vector)first, (real_vector)later);
}

/* For a side stream that has given a word already. */
LANES real_vector later_unit(rund_batch *batch, size_t i) {
    vector offset = *(vector *)&batch->offsets[i];
    *(vector *)&batch->offsets[i] = offset + RUND_GOLDEN;
    return unit_of(mix(*(vector *)&batch->words[i] + offset, *(vector *)&batch->keys[i]));
}

LANES real_vector next_unit(rund_batch *batch, size_t i) { return unit_of(next_word(batch, i)); }

/* The next value of one of NumPy's ziggurats from every side stream. */
LANES void next_by(rund_numpy_ziggurat ziggurat, rund_batch *batch, rund_value *out) {
    BATCH_OF(uint64_t) layers[RUND_BATCH]; /* in bytes from the first */
    marks missed;
    EACH_VECTOR (i, batch->count) {
        vector word = next_word(batch, i);
        put(out, i, (real_vector)word);
        *(vector *)&layers[i] =
            (word >> ziggurat.layer_shift) % RUND_NUMPY_LAYERS * sizeof(rund_layer);
    }
    EACH_VECTOR (i, batch->count) {
        vector word = (vector)get(out, i), widths, limits;
        look_up_pairs(ziggurat.layers, &layers[i], &widths, &limits);
        vector place = word >> ziggurat.place_shift & ((UINT64_C(1) << ziggurat.place_bits) - 1);
        vector x = (vector)(real_of(place, ziggurat.place_bits) * (real_vector)widths);
        if (ziggurat.sign_shift)
            x |= word >> ziggurat.sign_shift << 63;
        put(out, i, (real_vector)x);
        mark(&missed, i, ~is_below(place, limits));
    }
    uint16_t list[RUND_BATCH];
    for (size_t found = list_marked(&missed, batch->count, list); found--;) {
        size_t i = list[found];
        rund_side_stream side = {rund_slot_at(batch, i), batch->offsets[i] - RUND_GOLDEN};
        out[i].real = ziggurat.mend(&side);
        batch->offsets[i] = side.offset;
    }
}

PASS void next_normals(rund_batch *batch, rund_value *out) {
    next_by(RUND_NUMPY_NORMAL, batch, out);
}

PASS void next_exponentials(rund_batch *batch, rund_value *out) {
    next_by(RUND_NUMPY_EXPONENTIAL, batch, out);
}

/* ---- Parts of a batch ---- */

/* Some of a batch's side streams with their one parameter, and where each came from. */
typedef struct {
    rund_batch batch;
    BATCH_OF(rund_value) parameters[RUND_BATCH], out[RUND_BATCH];
    uint16_t homes[RUND_BATCH];
    rund_column column;
} part;

/* Takes the `count` elements that part->homes lists. */
PASS void take_part(part *part, size_t count, const rund_batch *whole, rund_column column) {
    part->batch.count = count;
    part->column = column.step ? (rund_column){part->parameters, 1} : column;
    for (size_t i = 0; i < rund_padded(count); i++) {
        size_t home = part->homes[i < count ? i : 0];
        part->batch.words[i] = whole->words[home];
        part->batch.keys[i] = whole->keys[home];
        part->batch.offsets[i] = whole->offsets[home];
        part->parameters[i] = rund_column_at(column, home);
    }
}

PASS void return_part(const part *part, rund_batch *whole, rund_value *out) {
    for (size_t i = 0, count = part->batch.count; i < count; i++) {
        whole->offsets[part->homes[i]] = part->batch.offsets[i];
        out[part->homes[i]] = part->out[i];
    }
}

/* The next value from every side stream, of a law with one parameter. */
typedef void stage(rund_batch *batch, rund_column parameter, rund_value *out);

/* Runs one stage where the parameter is below `edge`, and another on the rest. */
PASS void by_regime(double edge, stage *below, stage *above, rund_batch *batch, rund_column column,
                    rund_value *out) {
    if (lies_in(column, batch, edge, INFINITY)) {
        above(batch, column, out);
        return;
    }
    if (lies_in(column, batch, 0, (rund_value){.word = rund_real(edge).word - 1}.real)) {
        below(batch, column, out);
        return;
    }
    part part;
    marks sides[2];
    EACH_VECTOR (i, batch->count) {
        mask low = less(column_at(column, i), reals(edge));
        mark(&sides[0], i, low);
        mark(&sides[1], i, ~low);
    }
    for (int side = 0; side < 2; side++) {
        take_part(&part, list_marked(&sides[side], batch->count, part.homes), batch, column);
        (side ? above : below)(&part.batch, part.column, part.out);
        return_part(&part, batch, out);
    }
    for (size_t i = batch->count; i < rund_padded(batch->count); i++)
        out[i] = out[0];
}

/* A rejection method. Its rounds are alike, so the definition can take over at any of them. */
typedef struct {
    /* One round for every element. What it marks neither way is accepted. */
    void (*round)(rund_batch *batch, rund_column parameter, const void *setup, rund_value *out,
                  marks *rejected, marks *unsure);
    rund_value (*definition)(rund_side_stream *side, double parameter, const void *setup);
} method;

/* Runs the definition on the listed elements, from these offsets. */
PASS void finish(method method, const void *setup, const uint16_t *list, size_t count,
                 const uint64_t *offsets, rund_batch *batch, rund_column column, rund_value *out) {
    for (size_t j = 0; j < count; j++) {
        size_t i = list[j];
        rund_side_stream side = {rund_slot_at(batch, i), offsets[i]};
        out[i] = method.definition(&side, rund_column_at(column, i).real, setup);
        batch->offsets[i] = side.offset;
    }
}

/* One round, which returns how many it rejected and lists them. */
PASS size_t go_round(method method, const void *setup, rund_batch *batch, rund_column column,
                     rund_value *out, uint16_t *list) {
    uint64_t before[RUND_BATCH];
    marks rejected, unsure;
    memcpy(before, batch->offsets, batch->count * sizeof *before);
    method.round(batch, column, setup, out, &rejected, &unsure);
    finish(method, setup, list, list_marked(&unsure, batch->count, list), before, batch, column,
           out);
    return list_marked(&rejected, batch->count, list);
}

PASS void by_rejection(method method, const void *setup, rund_batch *batch, rund_column column,
                       rund_value *out) {
    part rest;
    size_t left = go_round(method, setup, batch, column, out, rest.homes);
    while (left > 5) { /* fewer would not repay a round */
        uint16_t list[RUND_BATCH];
        take_part(&rest, left, batch, column);
        left = go_round(method, setup, &rest.batch, rest.column, rest.out, list);
        return_part(&rest, batch, out);
        for (size_t j = 0; j < left; j++)
            rest.homes[j] = rest.homes[list[j]];
    }
    finish(method, setup, rest.homes, left, batch->offsets, batch, column, out);
}
