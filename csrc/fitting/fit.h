/* Maximum likelihood for one gene under the telegraph model. Time is in mRNA lifetimes. */
#ifndef CGENE_FITTING_FIT_H
#define CGENE_FITTING_FIT_H

#include "fitting/search.h"

/* The kernels stay within the range of a double for rates and times between these. */
#define CGENE_FIT_SMALLEST 1e-9
#define CGENE_FIT_LARGEST 1e9

typedef struct cgene_fit_request {
    cgene_capture capture;
    double t; /* since an empty, off start; infinity for the steady state */
    size_t copies;
    double bounds[RATES][2];
    double burst_size; /* if not zero, k_syn / k_off is held at this */
} cgene_fit_request;

typedef struct cgene_fit {
    double rates[RATES], log_likelihood; /* NaN if there is a flaw, or every point was too costly */
    double mean;                         /* before capture */
    size_t cells;
    cgene_flaw flaw;
    bool converged;
    bool cut_short; /* some points were too costly to try */
    bool all_zero, poisson_is_plausible;
    bool open[RATES]; /* the rate's 95% profile interval reaches one of its bounds */
    int side[RATES];  /* -1 or 1 for a free rate that is on its lower or upper bound */
} cgene_fit;

cgene_status cgene_fit_gene(const cgene_row *row, const cgene_fit_request *request,
                            cgene_monitor *monitor, cgene_fit *fit);

#endif
