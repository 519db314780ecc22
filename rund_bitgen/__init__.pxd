# What `cimport rund_bitgen` finds. rund_bitgen.h describes each; compile with get_include().
from libc.stdint cimport int64_t, uint64_t


cdef extern from "rund_bitgen.h" nogil:
    ctypedef struct rund_tape:
        uint64_t x, y, b_low, b_high
        int64_t position

    rund_tape rund_tape_seeded(uint64_t seed) noexcept
    rund_tape rund_tape_branch(rund_tape *t) noexcept

    double rund_tape_random(rund_tape *t) noexcept
    double rund_tape_standard_normal(rund_tape *t) noexcept
    double rund_tape_standard_exponential(rund_tape *t) noexcept
    int64_t rund_tape_integers(rund_tape *t, int64_t low, int64_t high) noexcept
    int64_t rund_tape_categorical(rund_tape *t, const double *weights, size_t count) noexcept

    void rund_tape_reverse(rund_tape *t) noexcept
    void rund_tape_seek(rund_tape *t, int64_t p) noexcept
    int64_t rund_tape_position(const rund_tape *t) noexcept
    int rund_tape_direction(const rund_tape *t) noexcept
