/* What the two walks over a state have in common: their arguments, a list that grows, and a map. */
#ifndef RUND_WALKING_H
#define RUND_WALKING_H

#include "python.h"

#include <time.h>

/* Reading the clock takes as long as a walk over a small state. So a call that is quick stands for
   the next few, which are not timed. The report's last number counts those down. */
enum { CALLS_UNTIMED = 3, CALLS_FOR_ONE = 16 };
#define QUICK_SECONDS 1e-6

/* Both are called as f(rule_for, shared, report, state). */
typedef struct {
    PyObject *rule_for; /* a function, which says how to treat the objects of a class */
    PyObject *shared;   /* a tuple of objects that the walk does not enter */
    double *report;     /* four numbers. The seconds that the walk takes are added to the first. */
    PyObject *state;
    struct timespec began;
} walk_call;

static inline bool begin_call(walk_call *call, PyObject *const *arguments, Py_ssize_t count) {
    if (count != 4 || !PyTuple_CheckExact(arguments[1]))
        return PyErr_Format(PyExc_TypeError, "needs a function, a tuple, a report and a state");
    if (!rund_is_packed(arguments[2], true, 4))
        return false;
    call->rule_for = arguments[0], call->shared = arguments[1], call->state = arguments[3];
    call->report = PyArray_DATA((PyArrayObject *)arguments[2]);
    if (!call->report[CALLS_UNTIMED])
        timespec_get(&call->began, TIME_UTC);
    return true;
}

/* Returns the seconds that the call has taken, or else a time that is too short to matter. */
static inline double end_call(walk_call *call) {
    if (call->report[CALLS_UNTIMED]) {
        call->report[CALLS_UNTIMED]--;
        return QUICK_SECONDS;
    }
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    double seconds = (double)(now.tv_sec - call->began.tv_sec) +
                     1e-9 * (double)(now.tv_nsec - call->began.tv_nsec);
    if (seconds <= 0) /* the clock has been set back, or is coarse */
        return QUICK_SECONDS;
    call->report[CALLS_UNTIMED] = seconds < QUICK_SECONDS ? CALLS_FOR_ONE - 1 : 0;
    call->report[0] += seconds * (1 + call->report[CALLS_UNTIMED]);
    return seconds;
}

/* Returns an array with room for one more item than `count`, or NULL and an error. */
static inline void *with_room(void *items, size_t count, size_t *room, size_t item_size) {
    if (count < *room)
        return items;
    size_t more = *room ? 4 * *room : 4;
    void *larger = PyMem_Realloc(items, more * item_size);
    if (!larger)
        return rund_no_memory();
    *room = more;
    return larger;
}

/* From keys to numbers that are not 0. */
typedef struct {
    struct map_entry {
        uint64_t key;
        size_t number;
    } *entries;
    size_t count, room; /* a power of two */
} map;

static inline struct map_entry *entry_for(const map *self, uint64_t key) {
    size_t place = (size_t)(key * 0x9e3779b97f4a7c15 >> 32) & (self->room - 1);
    while (self->entries[place].number && self->entries[place].key != key)
        place = (place + 1) & (self->room - 1);
    return &self->entries[place];
}

/* Returns 0 if the key is not there. */
static inline size_t map_get(const map *self, uint64_t key) {
    return self->count ? entry_for(self, key)->number : 0;
}

static inline bool map_set(map *self, uint64_t key, size_t number) {
    if (2 * self->count >= self->room) {
        map larger = {NULL, self->count, self->room ? 4 * self->room : 8};
        if (!(larger.entries = PyMem_Calloc(larger.room, sizeof *larger.entries)))
            return rund_no_memory();
        for (size_t i = 0; i < self->room; i++)
            if (self->entries[i].number)
                *entry_for(&larger, self->entries[i].key) = self->entries[i];
        PyMem_Free(self->entries);
        *self = larger;
    }
    *entry_for(self, key) = (struct map_entry){key, number};
    self->count++;
    return true;
}

#endif
