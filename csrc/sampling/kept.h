/* Integrals of exponential decay, which keep their digits where rates are small or equal. */
#ifndef CGENE_KEPT_H
#define CGENE_KEPT_H

#include <math.h>

/* The mean of exp(-u) for u in [0, x]. */
static inline double mean_kept(double x) { return x > 0 ? -expm1(-x) / x : 1; }

/* The second divided difference of exp(-u) at 0, x and y, for 0 <= x <= y. */
static inline double curvature(double x, double y)
{
    if (y > 0.01) return (mean_kept(x) - exp(-x) * mean_kept(y - x)) / y;
    double sum = 0.5, coefficient = 0.5, power = 1, products = 1;
    for (int order = 3; order < 9; order++) {
        coefficient /= -order;
        products = products * y + (power *= x);
        sum += coefficient * products;
    }
    return sum;
}

#endif
