/* What a cell has been through, as the transform sees it: backwards from the observation. */
#ifndef CGENE_HISTORY_H
#define CGENE_HISTORY_H

#include <math.h>

#include "cgene.h"
#include "core/decay.h"

typedef struct {
    cgene_gene gene;
    double duration; /* INFINITY for a steady start, which is the last piece */
} cgene_piece;

enum { PANEL_TERMS = 8, PANEL_MOMENTS = 22 };

/* A polynomial piece of a density, with level = centre + half_width x and x in [-1, 1]. */
typedef struct {
    double centre, half_width;
    double density[PANEL_TERMS];  /* coefficients of 1, x, x^2, ... */
    double moment[PANEL_MOMENTS]; /* the integrals of density x^n / n! */
} cgene_panel;

/* The start has first_count + a draw from pmf + a Poisson draw of mRNA. */
typedef struct {
    size_t pieces;
    const cgene_piece *piece; /* newest first */
    const double *occupancy;
    double first_count, poisson;
    size_t counts;
    const double *pmf;
    size_t panels;
    const cgene_panel *panel; /* what is left of a random initial protein level, from 0 up */
} cgene_history;

/* The protein that one mRNA leaves by living through `duration`. */
static inline double cgene_yield(const cgene_gene *gene, double duration)
{
    if (gene->translation == 0) return 0;
    return gene->translation * cgene_exposure(gene->protein_decay, duration);
}

static inline double cgene_survival(double rate, double duration)
{
    return rate == 0 ? 1 : exp(-rate * duration);
}

#endif
