/* The jumps of promoter and count at several fixed protein levels, each a Markov chain. */
#ifndef CGENE_CHAINS_H
#define CGENE_CHAINS_H

#include "core/dispatch.h"
#include "core/experiment.h"

enum { CHAINS = 8 }; /* that are moved together */

typedef struct cgene_chains {
    const cgene_kinetics *gene;
    size_t regulations;
    const cgene_regulation *regulation;
    size_t counts, stride; /* a chain's probabilities are `stride` apart */
    double dt;
    double escaped, work; /* these are added to */
} cgene_chains;

/* The doubles of scratch that the kernel needs. */
static inline size_t cgene_chains_scratch(size_t states, size_t counts)
{
    return CHAINS * states * (3 * (counts + 2) + states);
}

/* Moves the chains whose first probabilities are mass[i < CHAINS], at levels[i]. */
DECLARE_KERNEL(cgene_status, cgene_move_chains, cgene_chains *chains, const double *levels,
               double *mass, double *scratch, cgene_monitor *monitor);

#endif
