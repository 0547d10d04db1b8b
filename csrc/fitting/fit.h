/* Maximum likelihood for one gene under the telegraph model. */
#ifndef CGENE_FITTING_FIT_H
#define CGENE_FITTING_FIT_H

#include "fitting/pairs.h"
#include "fitting/profile.h"

/* The kernels stay within the range of a double for rates and times between these, in units of
 * mRNA decay. */
#define CGENE_FIT_SMALLEST 1e-9
#define CGENE_FIT_LARGEST 1e9
#define CGENE_FIT_MAX_COPIES 64
#define CGENE_FIT_MIN_CAPTURE 1e-6

extern const double CGENE_FIT_DEFAULT_BOUNDS[RATES][2]; /* in units of mRNA decay */

typedef struct cgene_fit_request {
    cgene_capture capture;
    double precursor_share; /* of the capture; 0 if there are no counts of precursors */
    double t;               /* since an empty, off start; infinity for the steady state */
    double mrna_decay;      /* in the unit of `t`, the bounds and the fitted rates */
    size_t copies;
    double bounds[RATES][2];
    double burst_size;  /* if not zero, k_syn / k_off is held at this */
    unsigned intervals; /* a bit for each quantity whose interval is wanted */
    double drop;        /* of the log-likelihood at the ends of an interval */
} cgene_fit_request;

typedef struct cgene_fit_result {
    double rates[RATES], log_likelihood; /* NaN if there is a flaw, or every point was too costly */
    double mean;                         /* before capture */
    size_t cells;
    cgene_flaw flaw;
    bool converged;
    bool cut_short; /* some points were too costly to try */
    bool all_zero, poisson_is_plausible;
    bool open[RATES]; /* the rate's 95% profile interval reaches one of its bounds */
    int side[RATES];  /* -1 or 1 for a free rate that is on its lower or upper bound */
    double interval[QUANTITIES][2]; /* 0 or infinity at an open end; NaN if not wanted */
} cgene_fit_result;

/* `rows` are the counts of precursors, which are read only with a `precursor_share`, and of mRNA.
 * After CGENE_INTERRUPTED, `fit` holds the best rates so far. */
cgene_status cgene_fit_gene(const cgene_cell_counts rows[2], const cgene_fit_request *request,
                            cgene_monitor *monitor, cgene_fit_result *fit);

/* The log-likelihood at `count` sets of the rates' logs, in the request's unit; minus infinity
 * where that is too costly. The rows have no flaw. */
cgene_status cgene_fit_values(const cgene_cell_counts rows[2], const cgene_fit_request *request,
                              size_t count, const double *log_rates, double *values,
                              cgene_monitor *monitor);

#endif
