/* Tau-leaping. */
#ifndef CGENE_TAU_LEAP_H
#define CGENE_TAU_LEAP_H

#include "sampling/cells.h"

/* With the automatic step, a leap that expects fewer events than this is run event by event. */
enum { EVENTS_PER_LEAP = 24 };

/* A leap loses the protein's variance from the timing of events within it: a share of about
 * (leap / T)^2 / 4, where T is the shortest of the two lifetimes and dt. The CDF moves by an eighth
 * of that share, so leaps of 0.3 T keep it within 0.003. */
static inline double automatic_leaps(const cgene_gene *gene, double dt)
{
    double rate = gene->mrna_decay > gene->protein_decay ? gene->mrna_decay : gene->protein_decay;
    return (rate * dt + 1) / 0.3;
}

/* Moves the cells that were planned BY_LEAPS. */
cgene_status cgene_tau_leap(cgene_cells *cells, double dt, cgene_monitor *monitor);

#endif
