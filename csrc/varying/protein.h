/* The protein distribution of an experiment that may have trends. */
#ifndef CGENE_VARYING_PROTEIN_H
#define CGENE_VARYING_PROTEIN_H

#include "spectral/protein.h"

/* As cgene_spectral_solve. With trends, each law's error includes that of replacing them by steps.
 */
cgene_status cgene_protein_laws(const cgene_experiment *experiment, double tolerance, size_t count,
                                const double *times, cgene_law *laws, cgene_monitor *monitor);

#endif
