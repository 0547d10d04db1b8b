/* What is left of the mRNA count's discreteness in the protein level. */
#ifndef CGENE_ATOMS_H
#define CGENE_ATOMS_H

#include "spectral/transform.h"

/* Whole numbers of mRNA that live through a stretch of translation leave whole multiples of
 * `spacing`. This shows only at frequencies near multiples of 2 pi / spacing, with nothing at lower
 * ones to give it away. */
typedef struct {
    double spacing;  /* infinite if there is no such stretch */
    double strength; /* the ripple in the CDF, as a share of the mass of one spacing */
    double hazard;   /* it fades by exp(-hazard) with each further spacing of level */
} cgene_lattice;

cgene_lattice cgene_lattice_of(const cgene_history *history);

/* The point masses from paths on which no mRNA is born or lost, as new pairs of level and mass.
 * These are all the atoms, unless translation was off at some time before it was on. */
cgene_status cgene_atoms_of(const cgene_transform *transform, cgene_monitor *monitor, size_t *count,
                            double **atoms);

#endif
