/* The record that checking() keeps: for each tape, the calls that drew its slots.

   A tape is known by its increment. So its record follows a copy into another bank, and is found by
   a branch that is drawn again. This is C because a call may draw on thousands of tapes. */
#include <stdlib.h>

#include "source.h"

enum { NONE = -1, FIRST_RUN = -2 };

/* What has become of a forward call on one tape. */
typedef enum { OPEN, UNDONE, REPEATED } outcome;

/* One call's slots on one tape. */
typedef struct {
    uint64_t start, end;
    int32_t call, element;
    int32_t before, after; /* its neighbours on the tape, unless it has been drawn over */
    int32_t later;         /* the next in the tape's first run */
    outcome outcome;
} record;

typedef struct tape {
    uint64_t key;
    int32_t finger;      /* some record on the tape, from which a search is short */
    int32_t first, last; /* of the first run */
    int32_t next;        /* what a replay should repeat next, or FIRST_RUN if there is none */
    const void *address; /* the engine or the branch in which it was last seen */
    int64_t branch;
} tape;

typedef struct {
    void *items;
    size_t count, room;
} list;

struct rund_ledger {
    list records, tapes, calls, partners; /* the last has a record for each element of a view */
    int32_t *table;                       /* of tapes, by key */
    size_t table_size;
    bool drew_values, came_back;
};

#define RECORDS ((record *)ledger->records.items)
#define TAPES ((struct tape *)ledger->tapes.items)
#define CALLS ((rund_entry *)ledger->calls.items)

rund_ledger *rund_ledger_new(void) { return calloc(1, sizeof(rund_ledger)); }

const size_t *rund_ledger_calls(const rund_ledger *ledger) { return &ledger->calls.count; }

void rund_ledger_free(rund_ledger *ledger) {
    free(ledger->records.items);
    free(ledger->tapes.items);
    free(ledger->calls.items);
    free(ledger->partners.items);
    free(ledger->table);
    free(ledger);
}

/* ---- Finding tapes ---- */

static bool reserve(list *list, size_t more, size_t size) {
    size_t room = 2 * (list->count + more);
    if (list->count + more <= list->room)
        return true;
    void *items =
        room <= rund_min(INT32_MAX, SIZE_MAX / size) ? realloc(list->items, room * size) : NULL;
    if (items) {
        list->items = items;
        list->room = room;
    }
    return items != NULL;
}

static inline int32_t *place_of(const rund_ledger *ledger, uint64_t key) {
    size_t at = (size_t)(key * RUND_GOLDEN >> 32), mask = ledger->table_size - 1;
    while (ledger->table[at & mask] != NONE && TAPES[ledger->table[at & mask]].key != key)
        at++;
    return &ledger->table[at & mask];
}

static bool reserve_tapes(rund_ledger *ledger, size_t more) {
    if (!reserve(&ledger->tapes, more + 1, sizeof(tape)))
        return false;
    if (ledger->table_size >= 4 * ledger->tapes.room)
        return true;
    size_t size = (size_t)rund_mask_for(4 * ledger->tapes.room) + 1;
    int32_t *table = malloc(size * sizeof *table);
    if (!table)
        return false;
    free(ledger->table);
    ledger->table = memset(table, 0xff, size * sizeof *table);
    ledger->table_size = size;
    for (size_t i = 0; i < ledger->tapes.count; i++)
        *place_of(ledger, TAPES[i].key) = (int32_t)i;
    return true;
}

/* Where a tape lives, and how it stands. */
typedef struct {
    const void *address;
    int64_t branch;
    uint64_t key, position;
    bool forwards;
} stand;

/* Only the generator that a block began with can have a small engine, so that needs no key. */
static inline stand stand_at(const void *address, int64_t branch) {
    if (branch == NONE) {
        const rund_engine *g = address;
        rund_u128 b = (g->direction > 0 ? g->ahead : g->behind).increment;
        return (stand){address, NONE, rund_is_128(g) ? b.low ^ b.high : 0, rund_position_of(g).low,
                       g->direction > 0};
    }
    rund_tape t = rund_branch_load(address);
    return (stand){address, branch, (t.b_low | 1) ^ t.b_high, (uint64_t)t.position, t.b_low & 1};
}

static inline stand stand_in(const rund_source *source, size_t i) {
    return source->engine ? stand_at(source->engine, NONE)
                          : stand_at(rund_branch_in_view(source, i), rund_view_at(source, i));
}

/* Finds the tape with a key, or adds it. The caller has reserved room for that. */
static inline tape *tape_for(rund_ledger *ledger, uint64_t key) {
    int32_t *place = place_of(ledger, key);
    if (*place == NONE) {
        *place = (int32_t)ledger->tapes.count++;
        TAPES[*place] = (tape){key, NONE, NONE, NONE, FIRST_RUN, NULL, NONE};
    }
    return &TAPES[*place];
}

/* The same, and it notes where the tape now lives, for the audit. */
static inline tape *tape_seen(rund_ledger *ledger, stand now) {
    tape *tape = tape_for(ledger, now.key);
    tape->address = now.address;
    tape->branch = now.branch;
    return tape;
}

/* ---- A tape's records ---- */

/* A generator's position is known only modulo 2^64. */
static bool is_below(uint64_t p, uint64_t q) { return (p - q) >> 63; }

/* The last record that starts below a position. If there is none, the finger is on the first. */
static inline int32_t last_below(const rund_ledger *ledger, tape *tape, uint64_t position) {
    int32_t at = tape->finger;
    if (at == NONE)
        return NONE;
    while (RECORDS[at].after != NONE && is_below(RECORDS[RECORDS[at].after].start, position))
        at = RECORDS[at].after;
    while (RECORDS[at].before != NONE && !is_below(RECORDS[at].start, position))
        at = RECORDS[at].before;
    tape->finger = at;
    return is_below(RECORDS[at].start, position) ? at : NONE;
}

/* Adds a record to a tape, in place of any that it overlaps. `before` is the last record that
 * starts below its end. */
static inline void add_record(rund_ledger *ledger, tape *tape, record fresh, int32_t before,
                              bool to_first_run) {
    int32_t number = (int32_t)ledger->records.count++;
    fresh.before = before;
    fresh.after = fresh.before == NONE ? tape->finger : RECORDS[fresh.before].after;
    while (fresh.before != NONE && is_below(fresh.start, RECORDS[fresh.before].end))
        fresh.before = RECORDS[fresh.before].before;
    if (fresh.before != NONE)
        RECORDS[fresh.before].after = number;
    if (fresh.after != NONE)
        RECORDS[fresh.after].before = number;
    RECORDS[tape->finger = number] = fresh;
    if (to_first_run) {
        *(tape->last == NONE ? &tape->first : &RECORDS[tape->last].later) = number;
        tape->last = number;
    }
}

/* ---- The rules ---- */

static bool are_close(const double *old, const double *fresh, size_t count, double rtol) {
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        if (fabs(old[i]) > largest && isfinite(old[i]))
            largest = fabs(old[i]);
    for (size_t i = 0; i < count; i++)
        if (!(old[i] == fresh[i] || fabs(old[i] - fresh[i]) <= rtol * largest ||
              (isnan(old[i]) && isnan(fresh[i]))))
            return false;
    return true;
}

static inline rund_finding compare(const rund_ledger *ledger, const record *old,
                                   const record *fresh, const rund_entry *call, double rtol) {
    const rund_entry *first = &CALLS[old->call];
    if (old->start != fresh->start || old->end != fresh->end)
        return RUND_OTHER_SLOTS;
    if (first->kind != call->kind || first->width != call->width)
        return RUND_OTHER_RESULT;
    if (first->shape && call->shape && first->shape != call->shape)
        return RUND_OTHER_SHAPE;
    if (!call->width)
        return RUND_SOUND;
    const rund_value *p = (const rund_value *)first->values + (size_t)old->element * call->width;
    const rund_value *q = (const rund_value *)call->values + (size_t)fresh->element * call->width;
    bool equal = !memcmp(p, q, call->width * sizeof *p);
    return equal || (call->kind == 'd' && are_close(&p->real, &q->real, call->width, rtol))
               ? RUND_SOUND
               : RUND_OTHER_RESULT;
}

/* Whether a forward call draws again just what an earlier one did, which was not undone since.
   Two branches of a view may be copies of one tape, so the earlier record may be of this very call.
 */
static inline bool repeats(const rund_ledger *ledger, int32_t earlier, const record *fresh,
                           const rund_entry *call, double rtol) {
    return earlier != NONE && RECORDS[earlier].call != fresh->call &&
           RECORDS[earlier].start == fresh->start && RECORDS[earlier].outcome != UNDONE &&
           !compare(ledger, &RECORDS[earlier], fresh, call, rtol);
}

static bool has_text(const rund_ledger *ledger, const tape *tape, int64_t text) {
    for (int side = 0; side < 2; side++)
        for (int32_t at = tape->finger; at != NONE;
             at = side ? RECORDS[at].after : RECORDS[at].before)
            if (CALLS[RECORDS[at].call].text == text)
                return true;
    return false;
}

/* Each of these two sets *partner to the earlier record that the call must match. */

static inline rund_finding judge_backwards(const rund_ledger *ledger, tape *tape,
                                           const record *fresh, const rund_entry *call, double rtol,
                                           int32_t *partner) {
    int32_t at = last_below(ledger, tape, fresh->end);
    if (at == NONE || !is_below(fresh->start, RECORDS[at].end))
        return RUND_UNDRAWN;
    rund_finding finding = compare(ledger, &RECORDS[ *partner = at], fresh, call, rtol);
    if (!finding && call->text_is_known && CALLS[RECORDS[at].call].text != call->text &&
        has_text(ledger, tape, call->text))
        return RUND_OTHER_TEXT;
    return finding;
}

/* A replay may seek, so its partner is the next call that began at the same slot. */
static inline rund_finding judge_replay(const rund_ledger *ledger, const tape *tape,
                                        const record *fresh, const rund_entry *call, double rtol,
                                        int32_t *partner) {
    for (int lap = 0; lap < 2; lap++)
        for (int32_t at = lap ? tape->first : tape->next; at != NONE; at = RECORDS[at].later)
            if (RECORDS[at].start == fresh->start)
                return compare(ledger, &RECORDS[*partner = at], fresh, call, rtol) ? RUND_OTHER_RUN
                                                                                   : RUND_SOUND;
    return RUND_OTHER_RUN;
}

static inline void describe(const rund_ledger *ledger, int64_t branch, const record *fresh,
                            int32_t partner, rund_report *report) {
    record old = partner == NONE ? (record){.call = NONE} : RECORDS[partner];
    *report = (rund_report){branch,   (int64_t)fresh->start, (int64_t)fresh->end,
                            old.call, (int64_t)old.start,    (int64_t)old.end};
}

static inline record record_for(const rund_ledger *ledger, stand now, int64_t count,
                                size_t element) {
    uint64_t start = now.position - (now.forwards ? (uint64_t)count : 0);
    return (record){start,
                    start + (uint64_t)count,
                    (int32_t)ledger->calls.count,
                    (int32_t)element,
                    NONE,
                    NONE,
                    NONE,
                    OPEN};
}

/* Judges a call on every tape, and only then enters it. */
rund_finding rund_ledger_enter(rund_ledger *ledger, const rund_source *view, const int64_t *counts,
                               size_t step, const rund_entry *entry, double rtol,
                               rund_report *report) {
    const rund_source source = *view;
    const rund_entry call = *entry;
    size_t elements = (size_t)source.count;
    if (!reserve_tapes(ledger, elements) || !reserve(&ledger->records, elements, sizeof(record)) ||
        !reserve(&ledger->calls, 1, sizeof call) ||
        !reserve(&ledger->partners, elements, sizeof(int32_t)))
        return RUND_LEDGER_FULL;
    int32_t *partners = ledger->partners.items;
    bool any_forwards = false, any_partner = false;
    for (size_t i = 0; i < elements; i++) {
        stand now = stand_in(&source, i);
        partners[i] = NONE;
        any_forwards |= now.forwards && counts[i * step];
        if (now.forwards && !call.is_replay && counts[i * step])
            continue;
        tape *tape = tape_seen(ledger, now);
        if (!counts[i * step] || (now.forwards && tape->next == FIRST_RUN))
            continue;
        record fresh = record_for(ledger, now, counts[i * step], i);
        int32_t partner = NONE;
        rund_finding finding = now.forwards
                                   ? judge_replay(ledger, tape, &fresh, &call, rtol, &partner)
                                   : judge_backwards(ledger, tape, &fresh, &call, rtol, &partner);
        if (finding) {
            describe(ledger, now.branch, &fresh, partner, report);
            return finding;
        }
        partners[i] = partner;
        any_partner = true;
    }
    ledger->came_back |= any_partner;
    for (size_t i = 0; any_partner && i < elements; i++)
        if (partners[i] != NONE)
            RECORDS[partners[i]].outcome = UNDONE;
    if (!any_forwards)
        return RUND_SOUND;
    for (size_t i = 0; i < elements; i++) {
        stand now = stand_in(&source, i);
        if (!now.forwards || !counts[i * step])
            continue;
        int32_t partner = partners[i];
        tape *tape = tape_seen(ledger, now);
        record fresh = record_for(ledger, now, counts[i * step], i);
        int32_t before = last_below(ledger, tape, fresh.end);
        if (partner != NONE || repeats(ledger, before, &fresh, &call, rtol)) {
            fresh.outcome = REPEATED;
            ledger->came_back = true;
        }
        add_record(ledger, tape, fresh, before, partner == NONE);
        if (partner != NONE)
            tape->next = RECORDS[partner].later;
    }
    ledger->drew_values |= !call.is_branching;
    CALLS[ledger->calls.count++] = call;
    return RUND_ENTERED;
}

rund_finding rund_ledger_begin_runs(rund_ledger *ledger, const rund_source *source,
                                    const int64_t *counts, size_t step, bool is_replay,
                                    const rund_source *branches) {
    if (!reserve_tapes(ledger, (size_t)branches->count))
        return RUND_LEDGER_FULL;
    for (size_t i = 0, child = 0; i < (size_t)source->count; i++) {
        stand parent = stand_in(source, i);
        bool again =
            !parent.forwards || (is_replay && tape_for(ledger, parent.key)->next != FIRST_RUN);
        for (int64_t j = 0; j < counts[i * step]; j++) {
            tape *tape = tape_for(ledger, stand_in(branches, child++).key);
            tape->next = again ? tape->first : FIRST_RUN;
            if (!again)
                tape->first = tape->last = NONE;
        }
    }
    return RUND_SOUND;
}

void rund_ledger_follow(rund_ledger *ledger, const rund_source *source) {
    for (size_t i = 0; ledger->table && i < (size_t)source->count; i++) {
        stand now = stand_in(source, i);
        int32_t number = *place_of(ledger, now.key);
        if (number != NONE) {
            TAPES[number].address = now.address;
            TAPES[number].branch = now.branch;
        }
    }
}

rund_finding rund_ledger_audit(rund_ledger *ledger, rund_report *report) {
    for (size_t i = 0; i < ledger->tapes.count; i++) {
        tape *tape = &TAPES[i];
        if (!tape->address)
            continue;
        stand now = stand_at(tape->address, tape->branch);
        int32_t behind =
            now.key == tape->key && !now.forwards ? last_below(ledger, tape, now.position) : NONE;
        if (behind != NONE) {
            describe(ledger, now.branch, &(record){.start = now.position, .end = now.position},
                     behind, report);
            return RUND_LEFT_BEHIND;
        }
    }
    return RUND_SOUND;
}

rund_finding rund_ledger_find_open(rund_ledger *ledger, int64_t first, rund_report *report) {
    for (size_t i = 0; i < ledger->tapes.count; i++) {
        for (int side = 0; side < 2; side++) {
            for (int32_t at = TAPES[i].finger; at != NONE;
                 at = side ? RECORDS[at].after : RECORDS[at].before) {
                const record *old = &RECORDS[at];
                if (old->outcome == OPEN && old->call >= first && !CALLS[old->call].is_branching) {
                    describe(ledger, TAPES[i].branch, old, at, report);
                    return RUND_NOT_UNDONE;
                }
            }
        }
    }
    return RUND_SOUND;
}

bool rund_ledger_is_one_way(const rund_ledger *ledger) {
    return ledger->drew_values && !ledger->came_back;
}
