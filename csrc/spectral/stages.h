/* The small linear systems of one Radau step. None needs pivoting: in the rule's own inner product
 * the slope matrix is positive definite, and every equation here is dissipative. */
#ifndef CGENE_STAGES_H
#define CGENE_STAGES_H

#include "core/radau.h"
#include "spectral/complex_lanes.h"

/* Solves (matrix + diag(diagonal)) x = b, with b given in x. */
DECLARE_KERNEL(void, cgene_stages_solve, const double *matrix, const complexes *diagonal,
               complexes *x);

/* lag = (slope + rate)^-1 slope: what is left at the nodes of a difference that decays at `rate`.
 */
DECLARE_KERNEL(void, cgene_stages_lag, const cgene_radau *rule, double rate,
               double lag[STAGES][STAGES]);

#endif
