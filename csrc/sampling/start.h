/* Makes the cells of an experiment, which the caller has passed through cgene_admit. */
#ifndef CGENE_SAMPLING_START_H
#define CGENE_SAMPLING_START_H

#include "sampling/cells.h"

/* Starts allocated cells at time 0. Their streams are numbered from `first`, so that an ensemble
 * can be run in parts. */
cgene_status cgene_cells_start(cgene_cells *cells, const cgene_experiment *experiment,
                               uint64_t seed, uint64_t first, cgene_monitor *monitor);

/* The same for cells that differ: cell i follows experiments[component_of[i]]. */
cgene_status cgene_cells_start_mixed(cgene_cells *cells, size_t components,
                                     const cgene_experiment *const *experiments,
                                     const uint32_t *component_of, uint64_t seed, uint64_t first,
                                     cgene_monitor *monitor);

/* The stream from which a cell of a mixture draws its component. */
static inline cgene_stream cgene_mixture_stream(uint64_t seed, uint64_t cell)
{
    return stream_for(~scramble(seed), cell);
}

/* Gives the cells the first rates of an experiment now, and its changes at their times. There is
 * one experiment for all of them, or one for each component with which they were started. */
cgene_status cgene_cells_follow(cgene_cells *cells, size_t components,
                                const cgene_experiment *const *experiments, cgene_monitor *monitor);

/* The room that a cell's queue has at first. */
double cgene_queue_room(const cgene_experiment *experiment);

/* A bound on the expected events or leaps of one cell, from its start until `end`. With `traced`,
 * each molecule of discrete protein counts too. */
double cgene_cell_work(const cgene_experiment *experiment, cgene_sampler sampler, double step,
                       double end, bool traced);

#endif
