/* Before a step: checks the cells, chooses how each will be moved, and bounds the work. */
#ifndef CGENE_PLAN_H
#define CGENE_PLAN_H

#include "core/flow.h"
#include "sampling/cells.h"

/* Expected events or leaps in one call: most of an hour for a cell, and days for them all. */
#define CGENE_MAX_CELL_WORK 1e11
#define CGENE_MAX_WORK 1e14

/* With the automatic step, a leap that expects fewer events than this is run event by event. A
 * leap costs about as much as that many events. Changing it would change the cells of a seed. */
enum { EVENTS_PER_LEAP = 24 };

/* A leap loses the protein's variance from the timing of events within it: a share of about
 * (leap / T)^2 / 4, where T is the shortest of the two lifetimes and dt. The CDF moves by an eighth
 * of that share, so leaps of 0.3 T keep it within 0.003. */
static inline double automatic_leaps(const cgene_kinetics *gene, double dt)
{
    double loss = gene->protein_decay;
    if (gene->dimerization > 0) {
        double mrna = cgene_top_transcription(gene) * cgene_exposure(gene->mrna_decay, dt);
        loss += 2 * cgene_pairing_rate(gene, gene->translation * mrna);
    }
    double rate = gene->mrna_decay > loss ? gene->mrna_decay : loss;
    return (rate * dt + 1) / 0.3;
}

typedef enum cgene_method {
    BY_EVENTS,              /* every event, while protein only decays */
    BY_EVENTS_WITH_PROTEIN, /* every event */
    BY_SWITCHES,            /* the promoter's switches, then the mRNA in one draw */
    BY_LEAPS,
    METHODS
} cgene_method;

/* Fills cells->methods, and sets bit m of `used` if any cell has method m. */
cgene_status cgene_plan_step(cgene_cells *cells, double dt, cgene_monitor *monitor, unsigned *used);

/* Room for nascent transcripts that one of the gene's cells all but never needs. */
double cgene_ample_room(const cgene_kinetics *gene);

/* A bound on the expected events or leaps of a cell that starts with `*mrna` transcripts, which
 * becomes a bound on the number expected at the end. */
double cgene_plan_work(const cgene_kinetics *gene, cgene_sampler sampler, double step, double dt,
                       double *mrna);

#endif
