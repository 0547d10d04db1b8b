/* A local maximum of the likelihood within bounds, by Newton's method in a trust region. */
#ifndef CGENE_FITTING_CLIMB_H
#define CGENE_FITTING_CLIMB_H

#include "fitting/slopes.h"

/* Bounds on the logs of the rates. Equal bounds hold a rate fixed. */
typedef struct cgene_box {
    double low[RATES], high[RATES];
    bool tied;       /* k_syn is k_off times a fixed burst size, and its bounds are not read */
    double log_size; /* that burst size */
} cgene_box;

#define CGENE_WIDENING 2.3 /* log 10 */

/* The box with each rate that is not held allowed that much further both ways. */
static inline cgene_box cgene_box_widened(cgene_box box)
{
    for (int i = 0; i < RATES; i++)
        if (box.low[i] != box.high[i]) box.low[i] -= CGENE_WIDENING, box.high[i] += CGENE_WIDENING;
    return box;
}

/* Moves `point`, which is in the box, uphill. It stops at a larger gain while it is below `rival`,
 * and stops if it is about to join it. Returns false if it ran out of steps. */
bool cgene_climb(cgene_likelihood *likelihood, const cgene_box *box, const cgene_point *rival,
                 cgene_point *point);

/* Whether the logs of all their rates are within `distance`. */
bool cgene_are_close(const cgene_point *point, const cgene_point *rival, double distance);

/* A gain in log-likelihood that is not worth a step. That of two counts is solved less exactly. */
static inline double cgene_negligible(const cgene_likelihood *likelihood, double value)
{
    return (likelihood->histogram->precursors ? 1e-4 : 1e-8) + 1e-12 * fabs(value);
}

static inline double cgene_clamp(double x, double low, double high)
{
    return x < low ? low : x > high ? high : x;
}

#endif
