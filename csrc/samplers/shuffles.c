/* Fisher and Yates's shuffle, in Durstenfeld's form (1964), from the last item down. */
#include "calls.h"

/* Masks a number to the bits that it needs, and rejects one that is still too large. Every number
   is stored, and the count moves on only for a good one, since a branch would be mispredicted. */
void rund_shuffle_places(rund_substream *stream, size_t last, size_t count, size_t *places) {
    rund_substream s = *stream;
    for (size_t done = 0; done < count;) {
        uint64_t item = last - done, mask = rund_mask_for(item);
        size_t end = done + rund_min(count - done, (size_t)(item - mask / 2)); /* of this mask */
        while (done < end) {
            if (mask <= UINT32_MAX && !s.has_half && done + 1 < end) { /* both halves at once */
                uint64_t word = rund_substream_word(&s), low = word & mask,
                         high = word >> 32 & mask;
                places[done] = (size_t)low;
                done += low <= last - done;
                places[done] = (size_t)high;
                done += high <= last - done;
            } else {
                item =
                    (mask > UINT32_MAX ? rund_substream_word(&s) : rund_substream_half(&s)) & mask;
                places[done] = (size_t)item;
                done += item <= last - done;
            }
        }
    }
    *stream = s;
}

RUND_INLINE void swap_items(char *items, ptrdiff_t stride, size_t size, size_t last, size_t count,
                            const size_t *places) {
    enum { AHEAD = 24, PIECE = 32 };
    for (size_t j = 0; j < count; j++) {
        RUND_PREFETCH(items + (ptrdiff_t)places[j + AHEAD < count ? j + AHEAD : j] * stride);
        char *one = items + (ptrdiff_t)(last - j) * stride;
        char *other = items + (ptrdiff_t)places[j] * stride, held[2][PIECE];
        for (size_t at = 0; at < size; at += PIECE) {
            size_t piece = rund_min(size - at, PIECE);
            memcpy(held[0], one + at, piece);
            memcpy(held[1], other + at, piece);
            memcpy(one + at, held[1], piece);
            memcpy(other + at, held[0], piece);
        }
    }
}

void rund_swap_items(char *items, ptrdiff_t stride, size_t size, size_t last, size_t count,
                     const size_t *places) {
    if (size == 8)
        swap_items(items, stride, 8, last, count, places);
    else if (size == 4)
        swap_items(items, stride, 4, last, count, places);
    else
        swap_items(items, stride, size, last, count, places);
}
