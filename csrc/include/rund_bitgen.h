/* rund-bitgen for C11 and C++17: random numbers that run backwards, exactly, with nothing stored.

   A rund_tape stands at a position between two slots, and faces a direction. Each draw passes one
   slot, so after rund_tape_reverse the same calls, last first, give the same values. They are the
   values of Python's methods of the same names, bit for bit.

   The functions in this file are inline, need only libm, and do not check their arguments. Every
   other distribution is declared in rund_bitgen/library.h, and needs the library to be linked.
   A position must stay within an int64, and threads must use different tapes. */
#ifndef RUND_BITGEN_H
#define RUND_BITGEN_H

#include "rund_bitgen/indices.h"
#include "rund_bitgen/library.h"
#include "rund_bitgen/recurrence.h"
#include "rund_bitgen/seeding.h"
#include "rund_bitgen/ziggurat.h"

#ifndef RUND_TAPE_INLINE /* One file of the library makes them ordinary functions. */
#define RUND_TAPE_INLINE RUND_INLINE
#endif

/* The tape of default_rng(seed). */
RUND_TAPE_INLINE rund_tape rund_tape_seeded(uint64_t seed) {
    uint64_t words[4];
    rund_seed_words(seed, words);
    return rund_tape_from_words(words);
}

/* Net slots passed; negative before the start. */
RUND_TAPE_INLINE int64_t rund_tape_position(const rund_tape *t) { return t->position; }

/* +1 forwards, or -1 backwards. */
RUND_TAPE_INLINE int rund_tape_direction(const rund_tape *t) { return t->b_low & 1 ? 1 : -1; }

/* Turns round, so that the next draw repeats the last one. */
RUND_TAPE_INLINE void rund_tape_reverse(rund_tape *t) { t->b_low ^= 1; }

/* Goes to position p in O(log) of the distance, and keeps the direction. */
RUND_TAPE_INLINE void rund_tape_seek(rund_tape *t, int64_t p) {
    bool forwards = p >= t->position;
    uint64_t distance = (uint64_t)p - (uint64_t)t->position;
    rund_u128 s = rund_affine_iterate(rund_u128_of(t->x, t->y),
                                      rund_map128(rund_u128_of(t->b_low | 1, t->b_high), forwards),
                                      rund_u128_of(forwards ? distance : 0 - distance, 0));
    t->x = s.low;
    t->y = s.high;
    t->position = p;
}

/* Passes one slot, for the draws below. Slot p holds the state at position p. */
RUND_INLINE rund_slot rund_pass_slot(rund_tape *t) {
    rund_u128 s = {t->x, t->y}, b = {t->b_low | 1, t->b_high}, held = s;
    if (t->b_low & 1) {
        s = rund_step128(s, b);
        t->position = (int64_t)((uint64_t)t->position + 1);
    } else {
        held = s = rund_reverse_step128(s, b);
        t->position = (int64_t)((uint64_t)t->position - 1);
    }
    t->x = s.low;
    t->y = s.high;
    return rund_slot128(held);
}

/* A double in [0, 1). */
RUND_TAPE_INLINE double rund_tape_random(rund_tape *t) { return rund_unit(rund_pass_slot(t).word); }

/* A normal with mean 0 and variance 1. */
RUND_TAPE_INLINE double rund_tape_standard_normal(rund_tape *t) {
    return rund_normal(rund_pass_slot(t));
}

/* An exponential with mean 1. */
RUND_TAPE_INLINE double rund_tape_standard_exponential(rund_tape *t) {
    return rund_exponential(rund_pass_slot(t));
}

/* An integer in [low, high). It needs low < high. */
RUND_TAPE_INLINE int64_t rund_tape_integers(rund_tape *t, int64_t low, int64_t high) {
    uint64_t span = (uint64_t)high - (uint64_t)low - 1;
    return (int64_t)((uint64_t)low + rund_bounded(rund_pass_slot(t), span));
}

/* An index below `count`, with a chance in proportion to its weight. The weights must be finite
   and not negative, with a positive, finite sum. */
RUND_TAPE_INLINE int64_t rund_tape_categorical(rund_tape *t, const double *weights, size_t count) {
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total = rund_rounded(total + weights[i]);
    return (int64_t)rund_weighted(rund_tape_random(t), total, rund_array_weight, weights, count);
}

/* A new tape, forwards at position 0, which is drawn like a value. */
RUND_TAPE_INLINE rund_tape rund_tape_branch(rund_tape *t) {
    return rund_branch_of(rund_pass_slot(t));
}

#ifdef __cplusplus
namespace rund {

/* Random bits for anyone's sampler, such as those of <random>. Making one takes one slot of the
   tape, however many words are then read from it. So, on the way back, the same code gets the
   same words: those of Python's substream().

   A std:: distribution keeps values from one call to the next. Make it afresh with each substream.
 */
class substream {
  public:
    using result_type = uint64_t;

    explicit substream(rund_tape &tape) : words(rund_tape_branch(&tape)) {}

    /* The brackets keep the macros of windows.h away. */
    static constexpr result_type(min)() { return 0; }
    static constexpr result_type(max)() { return UINT64_MAX; }

    result_type operator()() { return rund_pass_slot(&words).word; }

  private:
    rund_tape words;
};

} // namespace rund
#endif

#endif
