/* One allele's probabilities of the counts 0 to `top`, for one set of rates in each lane. Each
 * count has its own exponent, so the farthest outlier keeps its digits. */
#ifndef CGENE_FITTING_PMF_H
#define CGENE_FITTING_PMF_H

#include "core/monitor.h"
#include "core/radau.h"
#include "core/wide_lanes.h"

typedef struct cgene_pmf {
    lanes k_on, k_off, k_syn;
    size_t top;
    wide_lanes *table;
    lanes log_factor; /* every entry of the table is to be multiplied by exp of this */
} cgene_pmf;

DECLARE_KERNEL(cgene_status, cgene_steady_pmf, cgene_pmf *pmf, cgene_monitor *monitor);

/* At time t after an empty, off start. The series subtracts nothing, but its cost grows with the
 * rates; that of the method of ages is for each of `division` steps in a stretch. Costs are rough
 * nanoseconds. `scratch` holds eight vectors for each count. */
DECLARE_KERNEL(double, cgene_series_cost, const cgene_pmf *pmf, double t);
DECLARE_KERNEL(cgene_status, cgene_series_pmf, cgene_pmf *pmf, double t, void *scratch,
               cgene_monitor *monitor);
DECLARE_KERNEL(double, cgene_aged_cost, const cgene_pmf *pmf, double t);
DECLARE_KERNEL(cgene_status, cgene_aged_pmf, cgene_pmf *pmf, double t, const cgene_radau *rule,
               double division, void *scratch, cgene_monitor *monitor);

ALWAYS_INLINE double largest_lane(lanes x) { return fmax(fmax(x[0], x[1]), fmax(x[2], x[3])); }

/* No molecule from before this age is left, so earlier times only set the promoter's state. */
ALWAYS_INLINE double cgene_span_of(const cgene_pmf *pmf, double t)
{
    return t < 30 ? t : fmin(t, 30 + log(1 + (double)pmf->top + largest_lane(pmf->k_syn)));
}

/* The chances of each state, a time after being off. */
ALWAYS_INLINE void cgene_promoter_after(const cgene_pmf *pmf, double time, lanes *off, lanes *on)
{
    lanes switching = pmf->k_on + pmf->k_off, forgotten = lanes_all(0);
    for (int i = 0; i < LANES && time > 0; i++) forgotten[i] = -expm1(-switching[i] * time);
    *on = pmf->k_on * forgotten / switching;
    *off = (pmf->k_off + pmf->k_on * (1 - forgotten)) / switching;
}

#endif
