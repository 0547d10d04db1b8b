/* A schedule of genes and the promoter's state at its start. */
#ifndef CGENE_EXPERIMENT_H
#define CGENE_EXPERIMENT_H

#include <stdbool.h>

#include "core/gene.h"

typedef struct cgene_experiment {
    size_t states, pieces;
    const cgene_gene *genes;
    const double *times;     /* when each gene takes over; they rise from 0 */
    const double *occupancy; /* of the promoter at time 0 */
    const cgene_gene *rest;  /* if not null, cells start in this gene's steady state */
} cgene_experiment;

/* A place in an experiment. {0} is its start. */
typedef struct cgene_clock {
    double now;
    size_t piece;
} cgene_clock;

/* Moves the clock towards `end` under one gene, and gives that gene and the time that passed.
 * False once the clock is there. */
static inline bool cgene_clock_advance(cgene_clock *clock, const cgene_experiment *experiment,
                                       double end, const cgene_gene **gene, double *duration)
{
    if (clock->now >= end) return false;
    *gene = &experiment->genes[clock->piece];
    if (clock->piece + 1 < experiment->pieces && experiment->times[clock->piece + 1] <= end)
        end = experiment->times[++clock->piece];
    *duration = end - clock->now;
    clock->now = end;
    return true;
}

#endif
