/* Exact draws from the standard laws. */
#ifndef CGENE_DRAWS_H
#define CGENE_DRAWS_H

#include <stddef.h>

#include "sampling/stream.h"

/* For a mean up to 2^53. */
int64_t cgene_draw_poisson(cgene_stream *stream, double mean);

/* For up to 2^53 trials. `q` is 1 - p, given apart so that either may be tiny. */
int64_t cgene_draw_binomial(cgene_stream *stream, int64_t trials, double p, double q);

/* With unit scale, for a finite shape. Zero for shape zero. */
double cgene_draw_gamma(cgene_stream *stream, double shape);

/* The index at which the running sum of `weights` passes `point`, which is below their total. */
static inline int32_t index_at(const double *weights, size_t count, double point)
{
    int32_t index = 0;
    double sum = 0;
    for (size_t i = 0; i + 1 < count; i++) index += (sum += weights[i]) <= point;
    while (index > 0 && weights[index] == 0) index--; /* if rounding put `point` past the end */
    return index;
}

#endif
