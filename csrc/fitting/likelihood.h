/* The telegraph model's log-likelihood, at several sets of rates at once. Time is measured in mRNA
 * lifetimes, and rates are given by their logs. */
#ifndef CGENE_FITTING_LIKELIHOOD_H
#define CGENE_FITTING_LIKELIHOOD_H

#include "core/dispatch.h"
#include "core/monitor.h"
#include "core/radau.h"
#include "fitting/histogram.h"

enum { K_ON, K_OFF, K_SYN, RATES };
enum { POINTS = 4, MAX_PASSES = 3 };

typedef struct cgene_likelihood {
    const cgene_histogram *histogram;
    double t; /* since an empty, off start; infinity for the steady state */
    size_t copies;
    cgene_monitor *monitor;
    void *scratch;       /* CGENE_SCRATCH_PER_COUNT bytes for each count from 0 to the top */
    cgene_status status; /* CGENE_LIMIT once a point was too costly, or CGENE_INTERRUPTED */
    double division;     /* with which the method of ages begins; it follows the search */
    cgene_radau rule;    /* only for a finite time */
    struct cgene_likelihood
        *preview;  /* a cheaper one of the same cells with fewer molecules, or null */
    bool settling; /* whether the value is to be reported, and so needs more digits */
    /* A climb often begins where another ended, so the slopes keep their latest point and values.
     */
    bool remembers;
    double latest[RATES], around[MAX_PASSES][POINTS];
} cgene_likelihood;

#define CGENE_SCRATCH_PER_COUNT (10 * POINTS * sizeof(double))

/* For `passes` sets of points, which lie close together. The values are minus infinity if they are
 * too costly or the work was interrupted. */
DECLARE_KERNEL(void, cgene_likelihood_at, cgene_likelihood *likelihood, size_t passes,
               double log_rates[][RATES][POINTS], double values[][POINTS]);

#endif
