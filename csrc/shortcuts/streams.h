/* The next words, uniforms, normals and exponentials of every side stream in a batch. */
#include "wedge.h"

KERNEL_INLINE vector mix(vector word, vector key) {
    word = (word ^ word >> 30) * RUND_MIX_FIRST + key;
    word = (word ^ word >> 27) * RUND_MIX_SECOND;
    return word ^ word >> 31;
}

/* The next word of each of a vector's side streams. */
KERNEL_INLINE vector next_word(rund_batch *batch, size_t i) {
    vector first = *(vector *)&batch->words[i], offset = *(vector *)&batch->offsets[i];
    *(vector *)&batch->offsets[i] = offset + RUND_GOLDEN;
    mask fresh = is_zero(offset);
    if (bits_of(fresh) == (1 << WIDTH) - 1)
        return first;
    vector later = mix(first + offset, *(vector *)&batch->keys[i]);
    return (vector)choose(fresh, (real_vector)first, (real_vector)later);
}

/* Returns the next uniform, more quickly, of side streams that have each given a word already. */
KERNEL_INLINE real_vector later_unit(rund_batch *batch, size_t i) {
    vector offset = *(vector *)&batch->offsets[i];
    *(vector *)&batch->offsets[i] = offset + RUND_GOLDEN;
    return unit_of(mix(*(vector *)&batch->words[i] + offset, *(vector *)&batch->keys[i]));
}

KERNEL_INLINE real_vector next_unit(rund_batch *batch, size_t i) {
    return unit_of(next_word(batch, i));
}

/* The next value of one of NumPy's ziggurats from every side stream. */
KERNEL_INLINE void next_by(rund_numpy_ziggurat ziggurat, rund_batch *batch, rund_value *out) {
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
        uint64_t word = rund_side_next(&side);
        out[i].real = ziggurat.sign_shift ? ziggurat.after_miss(word, rund_side_words, &side)
                                          : rund_mend_numpy_exponential(word, &side);
        batch->offsets[i] = side.offset;
    }
}

KERNEL_FUNCTION void next_normals(rund_batch *batch, rund_value *out) {
    next_by(RUND_NUMPY_NORMAL, batch, out);
}

KERNEL_FUNCTION void next_exponentials(rund_batch *batch, rund_value *out) {
    next_by(RUND_NUMPY_EXPONENTIAL, batch, out);
}
