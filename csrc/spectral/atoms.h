/* The point masses of the protein level. */
#ifndef CGENE_ATOMS_H
#define CGENE_ATOMS_H

#include "spectral/transform.h"

/* Those from paths on which no mRNA is born or lost, as new pairs of level and mass.
 * These are all the atoms, unless translation was off at some time before it was on. It also sets
 * the transform's `silence`, if it can. */
cgene_status cgene_atoms_of(cgene_transform *transform, cgene_monitor *monitor, size_t *count,
                            double **atoms);

#endif
