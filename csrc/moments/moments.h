/* Moments over the course of an experiment. `start` holds those of the molecules at time 0, which
 * are independent of the promoter. The caller has checked every argument, and that any steady
 * state it asks for exists. */
#ifndef CGENE_MOMENTS_H
#define CGENE_MOMENTS_H

#include "core/experiment.h"
#include "core/monitor.h"

/* `times` never fall and may end in infinity. `occupancy` is count x K. */
cgene_status cgene_moments_at(const cgene_experiment *experiment, cgene_summary start,
                              bool with_protein, size_t count, const double *times,
                              cgene_summary *moments, double *occupancy, cgene_monitor *monitor);

/* Cov(n(early[i]), n(late[i])) for finite pairs in lexical order, with early[i] <= late[i]. */
cgene_status cgene_autocovariance(const cgene_experiment *experiment, cgene_summary start,
                                  size_t count, const double *early, const double *late,
                                  double *covariances, cgene_monitor *monitor);

#endif
