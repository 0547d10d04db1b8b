/* The highest maximum of the likelihood within bounds, and which rates the data leave open. */
#ifndef CGENE_FITTING_SEARCH_H
#define CGENE_FITTING_SEARCH_H

#include "fitting/climb.h"

/* Half the 95% point of chi-squared with one degree of freedom. */
#define CGENE_PLAUSIBLE_DROP 1.920729410347062

enum { MAX_CLIMBS = 16 };

typedef struct cgene_optimum {
    cgene_point point;
    bool converged;
    bool open[RATES]; /* the rate's 95% profile interval reaches one of its bounds */
    size_t climbs;
    cgene_point end[MAX_CLIMBS]; /* of each climb */
} cgene_optimum;

/* Each climb begins on the likelihood's preview, if it has one, and ends there if it is hopeless.
 */
cgene_optimum cgene_search(cgene_likelihood *likelihood, const cgene_box *box);

#endif
