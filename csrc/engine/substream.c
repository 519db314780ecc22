/* Lends a substream to one of NumPy's own generators. Setting the state of its PCG64DXSM would cost
   more than a small call. */
#include "substream.h"

#include <numpy/random/bitgen.h>

static uint64_t next_uint64(void *state) { return rund_substream_word(state); }

static uint32_t next_uint32(void *state) { return rund_substream_half(state); }

static double next_double(void *state) { return rund_unit(rund_substream_word(state)); }

void rund_bind_substream(rund_substream *substream, void *bitgen) {
    *(bitgen_t *)bitgen = (bitgen_t){substream, next_uint64, next_uint32, next_double, next_uint64};
}
