#include "side_stream.h"

static uint64_t next_uint64(void *side) { return rund_side_next(side); }

static uint32_t next_uint32(void *side) { return (uint32_t)(rund_side_next(side) >> 32); }

static double next_double(void *side) { return rund_side_unit(side); }

bitgen_t rund_side_bitgen(rund_side_stream *side) {
    return (bitgen_t){side, next_uint64, next_uint32, next_double, next_uint64};
}
