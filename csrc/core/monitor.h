/* What one call shares with its caller: progress, interruption, threads and why it was refused. */
#ifndef CGENE_MONITOR_H
#define CGENE_MONITOR_H

#include <stdbool.h>

#include "cgene.h"

enum { REASON_SIZE = 400 };
#define NANOSECONDS_BETWEEN_POLLS 2e7 /* short enough that Ctrl-C feels immediate */

typedef struct cgene_monitor cgene_monitor;

/* One of `parts` shares of some work. The shares may run at once. */
typedef cgene_status (*cgene_task)(const void *data, size_t part, size_t parts,
                                   cgene_monitor *monitor);

/* A null monitor, or one that is all zero, never stops anything and uses one thread. */
struct cgene_monitor {
    int (*poll)(double done); /* returns non-zero to stop */
    double since_poll;
    size_t threads;
    /* With several threads: runs every part on them, and returns non-zero if one failed. */
    int (*share)(cgene_task task, const void *data, size_t parts, size_t threads);
    char reason[REASON_SIZE];
};

/* Counts about `nanoseconds` of work, with the fraction `done` of the call finished. On true, clean
 * up and return CGENE_INTERRUPTED. */
static inline bool cgene_interrupted(cgene_monitor *monitor, double nanoseconds, double done)
{
    if (!monitor || (monitor->since_poll += nanoseconds) < NANOSECONDS_BETWEEN_POLLS) return false;
    monitor->since_poll = 0;
    return monitor->poll && monitor->poll(done) != 0;
}

/* Runs a task in `parts_per_thread` parts on each of the caller's threads, or whole on this one if
 * that is 0. */
cgene_status cgene_run_task(cgene_monitor *monitor, cgene_task task, const void *data,
                            size_t parts_per_thread);

/* Records the reason, formatted as by printf, and returns `status`. */
__attribute__((format(printf, 3, 4))) cgene_status
cgene_refuse(cgene_monitor *monitor, cgene_status status, const char *format, ...);

/* Puts "gene <number>: " before the reason, for which Python puts the gene's name. */
cgene_status cgene_blame_gene(cgene_monitor *monitor, cgene_status status, size_t gene);

/* Ends a public call, which began with an empty reason: a failure without one gets its status's. */
cgene_status cgene_explained(cgene_monitor *monitor, cgene_status status);

#endif
