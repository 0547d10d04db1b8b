/* Takes a law of promoter and count through every step of a grid. */
#ifndef CGENE_AGES_SWEEP_H
#define CGENE_AGES_SWEEP_H

#include "ages/grid.h"
#include "core/dispatch.h"
#include "core/radau.h"

/* Each count has a column of K values, which may be negative where the steps were too long, and
 * then the power of two that is their unit. */
typedef struct cgene_columns_by_count {
    size_t counts;
    double *values;
    double lost; /* the probability of passing the last count */
} cgene_columns_by_count;

/* Rough nanoseconds, on the scale of the costs in mrna/. */
static inline double cgene_sweep_cost(const cgene_age_grid *grid, double division, double counts)
{
    double states = (double)grid->states, band = (double)grid->band;
    double blocks = states * (1 + band * (2 - band / states) - 0.9 * (band > 0));
    return ((double)grid->count * division + 2) *
           (blocks * (1 + band) * 70 + counts * (7 + 8 * blocks));
}

DECLARE_KERNEL(cgene_status, cgene_sweep_ages, const cgene_age_grid *grid, const cgene_radau *rule,
               size_t division, cgene_columns_by_count *law, cgene_monitor *monitor);

#endif
