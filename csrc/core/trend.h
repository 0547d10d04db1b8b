/* A rate that varies within a piece of a schedule, as a Chebyshev series in x, which runs from -1
 * at the piece's beginning to 1 at its end. */
#ifndef CGENE_TREND_H
#define CGENE_TREND_H

#include <stddef.h>

enum { TREND_TERMS = 17 };

typedef struct cgene_trend {
    size_t slot; /* which rate; see cgene_slot_count */
    double term[TREND_TERMS];
} cgene_trend;

/* The rate at x, never below zero. */
double cgene_trend_at(const cgene_trend *trend, double x);

/* Its mean between two places, never below zero. */
double cgene_trend_mean(const cgene_trend *trend, double from, double to);

#endif
