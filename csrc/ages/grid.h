/* The steps of the method of ages up to one time of observation. */
#ifndef CGENE_AGES_GRID_H
#define CGENE_AGES_GRID_H

#include "core/clock.h"

/* A stretch of one piece. Its place is counted back from where the piece ends or is observed, so
 * that the newest stretches keep their digits at any time. */
typedef struct cgene_stretch {
    const cgene_piece *piece;
    double end; /* of the piece, or the observation if that comes first */
    double age, width;
    double decay; /* a molecule that is there at `end` is counted with probability exp(-decay) */
} cgene_stretch;

/* A solution cuts every stretch into equally many steps. */
typedef struct cgene_age_grid {
    size_t count, room;
    cgene_stretch *stretch; /* the newest first */
    size_t states, band;    /* no switch joins states that are further apart than `band` */
    bool first_silent;
    double decay; /* as for a stretch, but of a molecule from the start */
} cgene_age_grid;

/* For an observation at `t` that counts each molecule with probability `capture`. The caller
 * releases `stretch` in any case. */
cgene_status cgene_age_grid_init(cgene_age_grid *grid, const cgene_experiment *experiment,
                                 double from, double t, double capture);

/* The age at which the stretch that begins at `age` ends, in a piece that lasts `duration` with
 * this rate of mRNA decay. */
double cgene_next_age(double age, double duration, double decay, bool newest);

/* The x of cgene_trend at an age within the stretch's piece. */
static inline double cgene_place_in_piece(const cgene_stretch *stretch, double age)
{
    const cgene_piece *piece = stretch->piece;
    return 2 * (stretch->end - piece->time - age) / (piece[1].time - piece->time) - 1;
}

/* The `decay` of a molecule that is born at that age. */
double cgene_decay_since(const cgene_stretch *stretch, double age);

/* A relative difference of two solutions at which the method's order has not set in. */
#define FAR_OFF 0.01

/* The number of steps in a stretch to try next. At order 15, half as many again gain a factor of
 * 400. */
static inline double cgene_next_division(double division, double difference)
{
    return difference < FAR_OFF ? ceil(1.5 * division) : 2 * division;
}

#endif
