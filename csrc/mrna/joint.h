/* The joint law of two species. The caller has passed the experiment through cgene_admit. */
#ifndef CGENE_MRNA_JOINT_H
#define CGENE_MRNA_JOINT_H

#include "mrna/methods.h"

/* As cgene_experiment_joint, of the molecules that are captured. `*error` gets the largest relative
 * error of an entry. */
cgene_status cgene_joint_table(const cgene_experiment *experiment, double t,
                               const unsigned species[2], const double capture[2],
                               const size_t counts[2], double *table, double *error,
                               cgene_monitor *monitor);

#endif
