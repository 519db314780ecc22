/* Assigning branches, for Python and for jitted code.

   Indexing gives a view, so in `b[0], b[1] = b[1], b[0]` the second view is stale by the time it is
   copied: its place has been assigned to since the view was made. So there is a clock, which each
   assignment moves on. A view knows the time at which it was made or last used, and each place
   knows the times of its last two assignments, and the tape that the last one replaced.

   The rule is that a stale view gives the tape that it had, if that is certain to be what is meant
   and is still known. Otherwise it is refused. */
#include <stdlib.h>

#include "source.h"

typedef struct {
    int64_t last, before_last;
    rund_tape replaced;
} place_history;

/* Jitted code takes no lock, and its threads may assign to different places at once. */
#ifdef RUND_GNU_C
static int64_t tick(int64_t *clock) { return __atomic_add_fetch(clock, 1, __ATOMIC_RELAXED); }

static void *read_pointer(void **pointer) { return __atomic_load_n(pointer, __ATOMIC_ACQUIRE); }

static bool set_if_null(void **pointer, void *value) {
    return __atomic_compare_exchange_n(pointer, &(void *){NULL}, value, false, __ATOMIC_ACQ_REL,
                                       __ATOMIC_ACQUIRE);
}
#else
static int64_t tick(int64_t *clock) { return _InterlockedIncrement64(clock); }

static void *read_pointer(void **pointer) {
    return _InterlockedCompareExchangePointer(pointer, NULL, NULL);
}

static bool set_if_null(void **pointer, void *value) {
    return !_InterlockedCompareExchangePointer(pointer, value, NULL);
}
#endif

int64_t rund_clock; /* It is one for all banks, since jitted code compares the times of any two. */

const char *const rund_stale_view_message =
    "the right side is a view of places that have been assigned to since it was made or last used, "
    "so it could mean the tapes that it had or those that it shows now: take its .copy() at the "
    "moment that you mean";

static rund_group *groups_in(void *memory) {
    char *after_bank = (char *)memory + sizeof(rund_bank);
    return (rund_group *)(after_bank + (0 - (uintptr_t)after_bank) % 64);
}

rund_group *rund_open_bank(void *memory, int64_t count) {
    *rund_bank_of(groups_in(memory)) = (rund_bank){.count = count};
    return groups_in(memory);
}

void rund_close_bank(void *memory, size_t size, void *unused) {
    (void)size, (void)unused;
    free(rund_bank_of(groups_in(memory))->history);
}

rund_status rund_tapes_to_assign(const rund_source *view, int64_t time, bool used, rund_tape *out) {
    rund_status status = rund_save_tapes(view, out);
    const place_history *history =
        view->groups ? read_pointer(&rund_bank_of(view->groups)->history) : NULL;
    for (size_t i = 0; history && i < (size_t)view->count; i++) {
        const place_history *place = &history[rund_view_at(view, i)];
        if (place->last <= time)
            continue;
        if (used || place->before_last > time)
            return RUND_STALE_VIEW;
        out[i] = place->replaced;
    }
    return status;
}

rund_status rund_assign_tapes(const rund_source *places, const rund_tape *tapes) {
    rund_bank *bank = rund_bank_of(places->groups);
    if (!places->count)
        return RUND_OK;
    if (!read_pointer(&bank->history)) {
        void *fresh = calloc((size_t)bank->count, sizeof(place_history));
        if (!fresh)
            return RUND_NO_MEMORY;
        if (!set_if_null(&bank->history, fresh))
            free(fresh);
    }
    place_history *history = read_pointer(&bank->history);
    int64_t now = tick(&rund_clock);
    for (size_t i = 0; i < (size_t)places->count; i++) {
        uint64_t *branch = rund_branch_in_view(places, i);
        rund_tape old = rund_branch_load(branch);
        if (!memcmp(&old, &tapes[i], sizeof old))
            continue; /* which leaves no view stale */
        place_history *place = &history[rund_view_at(places, i)];
        *place = (place_history){now, place->last, old};
        rund_branch_store(branch, tapes[i]);
    }
    return RUND_OK;
}
