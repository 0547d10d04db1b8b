/* The chance that a transcript is counted, by the time of its birth. Each is held as minus its log,
 * which is called its decay, so that none underflows. */
#ifndef CGENE_AGES_CHANCES_H
#define CGENE_AGES_CHANCES_H

#include "ages/grid.h"
#include "core/radau.h"

/* The age at a node of one of the steps of a stretch, counted from its newer end. */
static inline double cgene_age_at(const cgene_stretch *stretch, const cgene_radau *rule,
                                  size_t part, int node)
{
    return stretch->age +
           stretch->width / (double)stretch->steps * ((double)part + (1 - rule->node[node]));
}

/* Fills decays[(step * kinds + kind) * STAGES + node], with the newest step first. */
void cgene_decays_at_nodes(const cgene_age_grid *grid, const cgene_radau *rule, double *decays);

/* Sets each stretch's load, from the decays for one step in each. A count far out in a tail needs a
 * step for every few of its molecules, so few are needed where few of them can have been born. */
void cgene_weigh_stretches(cgene_age_grid *grid, const cgene_radau *rule, const double *decays);

/* The integral of the rate of mRNA decay between two times. */
double cgene_decay_between(const cgene_experiment *experiment, double from, double to);

#endif
