/* Threads that last for one call, so a fork leaves no dead pool behind. They run no Python, so
   they also start once the main thread has ended. */
#include "python.h"

#include <time.h>

typedef struct {
    rund_thread_function *function;
    void *argument;
    size_t thread;
    PyThread_type_lock running;
} helper;

static void help(void *argument) {
    helper *self = argument;
    self->function(self->argument, self->thread);
    PyThread_release_lock(self->running);
}

static bool start(helper *self) {
    self->running = PyThread_allocate_lock();
    if (!self->running)
        return false;
    PyThread_acquire_lock(self->running, WAIT_LOCK);
    if (PyThread_start_new_thread(help, self) != (unsigned long)-1)
        return true;
    PyThread_release_lock(self->running);
    return false;
}

void rund_run_on_threads(rund_thread_function *function, void *argument, size_t threads) {
    helper helpers[RUND_MOST_THREADS];
    for (size_t thread = 1; thread < threads; thread++) {
        helpers[thread] = (helper){function, argument, thread, NULL};
        if (!start(&helpers[thread]))
            function(argument, thread);
    }
    function(argument, 0);
    for (size_t thread = 1; thread < threads; thread++) {
        if (helpers[thread].running) {
            PyThread_acquire_lock(helpers[thread].running, WAIT_LOCK);
            PyThread_release_lock(helpers[thread].running);
            PyThread_free_lock(helpers[thread].running);
        }
    }
}

/* ---- Ctrl-C in compiled loops ---- */

enum { MOST_STEPS_UNSEEN = 64, MICROSECONDS_BETWEEN_LOOKS = 50000 };

int64_t rund_poll_signals(int64_t *pace) {
    int64_t *last_look = &pace[0], *steps = &pace[1];
    struct timespec clock;
    timespec_get(&clock, TIME_UTC);
    int64_t now = (int64_t)clock.tv_sec * 1000000 + clock.tv_nsec / 1000;
    if (!*steps)
        *last_look = now;
    if (now >= *last_look && now - *last_look < MICROSECONDS_BETWEEN_LOOKS)
        return *steps = *steps < MOST_STEPS_UNSEEN ? *steps + 1 + *steps / 4 : *steps;
    PyGILState_STATE gil = PyGILState_Ensure();
    bool interrupted = PyErr_CheckSignals();
    PyGILState_Release(gil);
    *last_look = now;
    *steps = 1; /* since steps may have become slow */
    return !interrupted;
}
