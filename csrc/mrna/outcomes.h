/* The log-probabilities of measured counts and promoter states, as a likelihood needs them. */
#ifndef CGENE_MRNA_OUTCOMES_H
#define CGENE_MRNA_OUTCOMES_H

#include "mrna/methods.h"

/* logs[i] is that of outcome i at time `t`, to 1e-6 however unlikely it is; or, with
 * CGENE_INACCURATE, to 0.01. The estimated nanoseconds are taken off `*budget`, and CGENE_LIMIT
 * says that it does not suffice. The caller has passed the experiment through cgene_admit. Unless
 * `row_species` is 0, the outcomes count that too. */
cgene_status cgene_log_probabilities(const cgene_experiment *experiment, double t,
                                     unsigned row_species, const cgene_outcomes *seen,
                                     double *budget, double *logs, cgene_monitor *monitor);

#endif
