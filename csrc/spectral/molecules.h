/* From the law of a continuous protein level to that of whole molecules. */
#ifndef CGENE_MOLECULES_H
#define CGENE_MOLECULES_H

#include "spectral/law.h"
#include "spectral/level.h"

/* Replaces the law of a level by that of a Poisson number with this mean, plus those of the
 * `initial` molecules that survive, each with probability exp(-decay). It adds under `tolerance` to
 * the error.
 */
cgene_status cgene_law_of_molecules(cgene_law *law, const cgene_level *initial, double decay,
                                    double tolerance, cgene_monitor *monitor);

#endif
