/* Turns a function of time into pieces of a schedule with trends. See docs/ages.md. */
#ifndef CGENE_VARYING_FOLLOW_H
#define CGENE_VARYING_FOLLOW_H

#include "core/experiment.h"

/* Writes all the rates at time `t`, slot by slot. */
typedef cgene_status (*cgene_row_at)(void *data, double t, double *row);

typedef struct cgene_function {
    cgene_row_at row_at;
    void *data;
    double first, until; /* the earliest and latest times at which a result is wanted */
    size_t break_count;
    const double *breaks; /* they rise */
} cgene_function;

/* The rates follow the function from the latest change until `until`, and then stay.
 * CGENE_INACCURATE if it is too rough for results within 1e-6. */
cgene_status cgene_follow(cgene_experiment *experiment, const cgene_function *function,
                          cgene_monitor *monitor);

#endif
