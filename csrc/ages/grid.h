/* The steps of the method of ages up to one time of observation. */
#ifndef CGENE_AGES_GRID_H
#define CGENE_AGES_GRID_H

#include "core/clock.h"

/* A time within a piece, from which ages are counted back. So the newest keep their digits at any
 * time. */
typedef struct cgene_moment {
    const cgene_piece *piece;
    double time;
} cgene_moment;

/* Times of birth over which the rates are smooth. */
typedef struct cgene_stretch {
    cgene_moment birth;
    cgene_moment release; /* a delay later; it has no piece if that is after the observation */
    double age, width;
    double load; /* its share of the steps that the busiest stretch gets */
    size_t steps;
} cgene_stretch;

/* One species, or the two of a joint law, and the probability that each molecule is counted. */
typedef struct cgene_counted {
    size_t kinds;
    unsigned species[2];
    double capture[2];
} cgene_counted;

/* The stretches may point to `rest`, so a grid must not be moved. At first each has one step. */
typedef struct cgene_age_grid {
    size_t count, room;
    double steps;
    cgene_stretch *stretch; /* the newest first */
    size_t states, band;    /* no switch joins states that are further apart than `band` */
    bool first_silent;
    cgene_counted counted;
    cgene_piece rest;
} cgene_age_grid;

/* For the births between `from` and an observation at `t`. With `into_rest` it goes on into the
 * past of a steady start, as far as that matters. The caller releases `stretch` in any case. */
cgene_status cgene_age_grid_init(cgene_age_grid *grid, const cgene_experiment *experiment,
                                 double from, double t, cgene_counted counted, bool into_rest);

/* Gives each stretch its load times `division` steps, and at least `least`. */
void cgene_divide_stretches(cgene_age_grid *grid, double division, double least);

/* The age at which the stretch that begins at `age` ends, in a piece that lasts `duration` and in
 * which transcripts decay or mature at up to this `rate`. */
double cgene_next_age(double age, double duration, double rate, bool newest);

/* The x of cgene_trend at an age within the moment's piece. */
static inline double cgene_place_in_piece(cgene_moment moment, double age)
{
    const cgene_piece *piece = moment.piece;
    return 2 * (moment.time - piece->time - age) / (piece[1].time - piece->time) - 1;
}

/* A relative difference of two solutions at which the method's order has not set in. */
#define FAR_OFF 0.01

/* The number of steps in a stretch to try next. At order 15, half as many again gain a factor of
 * 400. */
static inline double cgene_next_division(double division, double difference)
{
    return difference < FAR_OFF ? ceil(1.5 * division) : 2 * division;
}

#endif
