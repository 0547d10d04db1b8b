/* Evaluates a finished distribution: a continuous part and point masses. */
#ifndef CGENE_LAW_H
#define CGENE_LAW_H

#include "spectral/curve.h"

typedef struct {
    size_t rows, shifts, atoms; /* there may be no rows, or no atoms */
    const cgene_row *row;
    double power;        /* if not 0, the CDF below the first row goes as this power of the level */
    const double *shift; /* pairs of a rising offset of the rows' levels and its probability */
    const double *atom;  /* pairs of level and the mass of the atoms up to it */
} cgene_law;

double cgene_law_cdf(const cgene_law *law, double level);
double cgene_law_pdf(const cgene_law *law, double level);
double cgene_law_ppf(const cgene_law *law, double probability);

#endif
