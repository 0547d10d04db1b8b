/* The state of an inversion, and the rules that choose its frequencies. */
#ifndef CGENE_REFINEMENT_H
#define CGENE_REFINEMENT_H

#include "spectral/band.h"
#include "spectral/inversion.h"
#include "spectral/lattice.h"
#include "spectral/pole.h"

/* Shares of the tolerance. */
#define UNRESOLVED_SHARE 0.4
#define INTEGRATION_SHARE 0.14
#define RANGE_SHARE 0.06
#define INTERPOLATION_SHARE 0.04

#define TIGHTEST_TOLERANCE 1e-12
/* The square of a frequency has to fit in a double. */
#define SHORTEST_PERIOD 1e-130

enum { ZOOMS = 256, FIRST_SAMPLES = 6, FREQUENCIES_TO_FILTER = 64 };

struct cgene_inversion {
    double tolerance, steepness;
    cgene_transform transform;
    /* Kept from one time to the next, with the paths that their samples took. Filters end at
     * lowest_top * 2^octave, so that the same bands come up again. */
    cgene_band whole, zoom[ZOOMS];
    double lowest_top;

    cgene_target target;
    cgene_lattices lattices;
    double *found_atoms;
    double mass; /* of the continuous part */
    cgene_window range;
    int octave, depth;
    cgene_band *band;
    size_t first_pending, samples_used;
    double budget, spent, per_sample; /* nanoseconds */

    cgene_curve curve;
    cgene_row *rows;
    cgene_windows windows;
    cgene_trouble trouble;
    cgene_pole pole;
    double power; /* of the pole, once it is known */
    double step, mismatch, interpolation, rounding;
};

/* Books the windows from `first` on as trouble, and refines them no further. */
void cgene_refinement_give_up(cgene_inversion *s, size_t first);

/* Each of these leaves `band` with samples pending, or null if there is no more to do. */
cgene_status cgene_refinement_cover(cgene_inversion *s, double low, double high);
cgene_status cgene_refinement_absorb(cgene_inversion *s, const cgene_band *band);

#endif
