/* Replaces trends by constant steps, for the solvers that take only those. See docs/ages.md. */
#ifndef CGENE_VARYING_STEPS_H
#define CGENE_VARYING_STEPS_H

#include "core/experiment.h"

typedef struct cgene_stepping {
    size_t count;
    const double *times; /* at which results are wanted; they never fall, and are finite */
    double tolerance;    /* for the relative error of the moments there */
    bool with_protein;
} cgene_stepping;

/* Two schedules, which borrow the experiment's start. */
typedef struct cgene_stepped {
    cgene_experiment *fine, *coarse; /* the steps of `coarse` are twice as long */
    double error;                    /* how far their moments are apart */
} cgene_stepped;

/* CGENE_INACCURATE if the most steps still miss the tolerance. Free the result in any case. */
cgene_status cgene_in_steps(const cgene_experiment *experiment, const cgene_stepping *request,
                            cgene_stepped *result, cgene_monitor *monitor);

void cgene_stepped_free(cgene_stepped *stepped);

#endif
