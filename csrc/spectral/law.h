/* A finished distribution of the protein level: a continuous part and point masses. */
#ifndef CGENE_LAW_H
#define CGENE_LAW_H

#include "spectral/atom_list.h"
#include "spectral/curve.h"

struct cgene_law {
    size_t segments, shifts; /* there may be no segments */
    cgene_segment *segment;
    double power;  /* if not 0, the CDF below the first segment goes as this power of the level */
    double *shift; /* pairs of a rising offset of the segments' levels and its probability */
    cgene_atoms atoms;
    double *atoms_up_to; /* the running sum of their masses */
    double error, mean, variance;
};

/* The number of atoms at or below a level. */
size_t cgene_law_atoms_up_to(const cgene_law *law, double level);

/* Releases the arrays of a law, and leaves it zero. */
void cgene_law_clear(cgene_law *law);

#endif
