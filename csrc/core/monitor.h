/* Cuts long work into slices, between which the caller may show progress or stop it. */
#ifndef CGENE_MONITOR_H
#define CGENE_MONITOR_H

#include <stdbool.h>

typedef struct cgene_monitor {
    int (*poll)(double done); /* returns non-zero to stop */
    double since_poll;
} cgene_monitor;

/* Books about `nanoseconds` of work, with the fraction `done` of the call finished. On true, clean
 * up and return CGENE_INTERRUPTED. A null monitor never stops anything. */
static inline bool cgene_interrupted(cgene_monitor *monitor, double nanoseconds, double done)
{
    const double slice = 2e7;
    if (!monitor || (monitor->since_poll += nanoseconds) < slice) return false;
    monitor->since_poll = 0;
    return monitor->poll(done) != 0;
}

#endif
