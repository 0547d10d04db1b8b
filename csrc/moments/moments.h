/* Moments over the course of an experiment, which the caller has passed through cgene_admit. */
#ifndef CGENE_MOMENTS_H
#define CGENE_MOMENTS_H

#include "core/experiment.h"

typedef struct cgene_stage_summary {
    double nascent_mean, nascent_var, precursor_mean, precursor_var;
} cgene_stage_summary;

/* `times` never fall and may end in infinity. `occupancy` is count x K. It and `stages` may be
 * null. */
cgene_status cgene_moments_at(const cgene_experiment *experiment, bool with_protein, size_t count,
                              const double *times, cgene_summary *moments,
                              cgene_stage_summary *stages, double *occupancy,
                              cgene_monitor *monitor);

/* Cov(n(early[i]), n(late[i])) for finite pairs in lexical order, with early[i] <= late[i]. */
cgene_status cgene_autocovariance(const cgene_experiment *experiment, size_t count,
                                  const double *early, const double *late, double *covariances,
                                  cgene_monitor *monitor);

#endif
