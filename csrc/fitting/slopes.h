/* The gradient and Hessian of the log-likelihood in the logs of the rates. */
#ifndef CGENE_FITTING_SLOPES_H
#define CGENE_FITTING_SLOPES_H

#include <math.h>

#include "fitting/likelihood.h"

typedef struct cgene_point {
    double log_rate[RATES];
    double value;
} cgene_point;

/* The likelihood has long ridges along which the mean count, about k_syn times the share of time
 * spent on, stays put. They bend as log(share) does, and that part of the Hessian is kept apart. */
typedef struct cgene_slopes {
    double gradient[RATES];
    double hessian[RATES][RATES]; /* the whole is this plus gradient[K_SYN] * bend */
    double bend[RATES][RATES];    /* the Hessian of log(share), or zero if there is no ridge */
} cgene_slopes;

/* Sets the point's value, and the slopes if that is finite. */
void cgene_slopes_at(cgene_likelihood *likelihood, cgene_point *point, cgene_slopes *slopes);

/* The share is close to k_on / (k_on + k_off + lag), where the lag comes from starting off. */
static inline double cgene_lag(double t) { return t < 1e-4 ? 2 / t : -expm1(-t) / (t + expm1(-t)); }

#endif
