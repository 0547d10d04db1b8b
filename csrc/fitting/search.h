/* The highest maximum of the likelihood within bounds, and which rates the data leave open. */
#ifndef CGENE_FITTING_SEARCH_H
#define CGENE_FITTING_SEARCH_H

#include "fitting/climb.h"

/* Half the 95% point of chi-squared with one degree of freedom. */
#define CGENE_PLAUSIBLE_DROP 1.920729410347062

typedef struct cgene_optimum {
    cgene_point point;
    bool converged;
    bool open[RATES]; /* the rate's 95% profile interval reaches one of its bounds */
} cgene_optimum;

cgene_optimum cgene_search(cgene_likelihood *likelihood, const cgene_box *box);

#endif
