/* Profile-likelihood intervals of the telegraph model. */
#ifndef CGENE_FITTING_PROFILE_H
#define CGENE_FITTING_PROFILE_H

#include "fitting/search.h"

/* The quantities are the rates and this. */
enum { BURST_SIZE = RATES, QUANTITIES };

/* The part of a box in which the log of a quantity has this value. */
cgene_box cgene_box_holding(cgene_box box, int quantity, double position);

/* The furthest log of a quantity, in direction -1 or 1, at which the likelihood can be within
 * `drop` of the best. Infinite if only the box sets it. */
double cgene_profile_end(cgene_likelihood *likelihood, const cgene_box *box,
                         const cgene_optimum *best, int quantity, int direction, double drop);

#endif
