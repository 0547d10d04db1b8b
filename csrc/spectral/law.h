/* A finished distribution of the protein level: a continuous part and point masses. */
#ifndef CGENE_LAW_H
#define CGENE_LAW_H

#include <stdbool.h>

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
    bool discrete; /* then it has no atoms, and the segments give the CDF at whole numbers */
};

/* The number of atoms, or of segments that begin, at or below a level. */
size_t cgene_law_segments_up_to(const cgene_law *law, double level);
size_t cgene_law_atoms_up_to(const cgene_law *law, double level);

/* The rise of a segment over the share `t` of its width. */
double cgene_rise_at(const cgene_segment *segment, double t);

/* Releases the arrays of a law, and leaves it zero. */
void cgene_law_clear(cgene_law *law);

#endif
