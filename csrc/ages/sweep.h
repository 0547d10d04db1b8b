/* Takes a law of promoter and count through every step of a grid. */
#ifndef CGENE_AGES_SWEEP_H
#define CGENE_AGES_SWEEP_H

#include "ages/chances.h"
#include "core/dispatch.h"

/* Each count has a column of K values, which may be negative where the steps were too long, and
 * then the power of two that is their unit. A law of two counts is a table of such, row by row. */
typedef struct cgene_columns_by_count {
    size_t counts;
    double *values;
    double lost; /* with one count, the probability of passing the last */
    size_t rows;
    const size_t *widths; /* how much of each row is wanted; they never rise */
} cgene_columns_by_count;

/* Rough nanoseconds, on the scale of the costs in mrna/. */
static inline double cgene_sweep_cost(const cgene_age_grid *grid, double counts)
{
    double states = (double)grid->states, band = (double)grid->band;
    double blocks = states * (1 + band * (2 - band / states) - 0.9 * (band > 0));
    return (grid->steps + 2) * (blocks * (1 + band) * 70 + counts * (7 + 8 * blocks));
}

DECLARE_KERNEL(cgene_status, cgene_sweep_ages, const cgene_age_grid *grid, const cgene_radau *rule,
               const double *decays, cgene_columns_by_count *law, cgene_monitor *monitor);

#endif
