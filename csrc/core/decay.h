/* Exponential decay. */
#ifndef CGENE_DECAY_H
#define CGENE_DECAY_H

#include <math.h>

/* The integral of exp(-rate * s) from 0 to `duration`, which may be infinite. */
static inline double cgene_exposure(double rate, double duration)
{
    return rate * duration > 1e-16 ? -expm1(-rate * duration) / rate : duration;
}

#endif
