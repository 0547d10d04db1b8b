/* A gene's rates while they are constant. Unlike the public cgene_gene, this struct may grow. */
#ifndef CGENE_KINETICS_H
#define CGENE_KINETICS_H

#include <math.h>

#include "core/monitor.h"

enum { RATE_COUNT = CGENE_PROTEIN_DECAY + 1 };

typedef struct cgene_kinetics {
    size_t states;
    const double *switching;     /* [i * K + j] is the rate from i to j */
    const double *transcription; /* K */
    union {
        double rate[RATE_COUNT]; /* by cgene_rate */
        struct {
            double mrna_decay, translation, protein_decay;
        };
    };
} cgene_kinetics;

/* The name of each cgene_rate, which is also Python's, and its value until it is set. */
typedef struct cgene_rate_info {
    const char *name;
    double unset;
} cgene_rate_info;

extern const cgene_rate_info CGENE_RATES[RATE_COUNT];

/* A gene with null arrays, and the other rates as they are until set. */
static inline cgene_kinetics cgene_unset_kinetics(size_t states)
{
    cgene_kinetics gene = {.states = states};
    for (int rate = 0; rate < RATE_COUNT; rate++) gene.rate[rate] = CGENE_RATES[rate].unset;
    return gene;
}

/* All of a gene's rates in one row, whose places are called slots: those of cgene_rate, then
 * switching, then transcription. */
static inline size_t cgene_slot_count(size_t states) { return RATE_COUNT + states * (states + 1); }

void cgene_kinetics_to_row(const cgene_kinetics *gene, double *row);

/* The result points into `row`. */
cgene_kinetics cgene_kinetics_of_row(size_t states, const double *row);

static inline bool cgene_is_amount(double value) { return value >= 0 && value < INFINITY; }

/* CGENE_BAD_RATE for a negative or non-finite rate, or one from a state to itself. */
cgene_status cgene_kinetics_check(const cgene_kinetics *gene, cgene_monitor *monitor);

bool cgene_kinetics_equal(const cgene_kinetics *a, const cgene_kinetics *b);

/* The promoter's stationary probabilities, each to full relative accuracy and exactly zero for a
 * state that is left for good. CGENE_NO_STEADY_STATE if they are not unique. */
cgene_status cgene_steady_occupancy(const cgene_kinetics *gene, double *occupancy);

/* The same, but it also refuses a gene whose mRNA, or with `protein` its protein, never settles. */
cgene_status cgene_steady_check(const cgene_kinetics *gene, bool protein, double *occupancy,
                                cgene_monitor *monitor);

static inline double cgene_leaving_rate(const cgene_kinetics *gene, size_t state)
{
    double rate = 0;
    for (size_t to = 0; to < gene->states; to++) rate += gene->switching[state * gene->states + to];
    return rate;
}

static inline double cgene_top_transcription(const cgene_kinetics *gene)
{
    double top = 0;
    for (size_t j = 0; j < gene->states; j++)
        if (gene->transcription[j] > top) top = gene->transcription[j];
    return top;
}

/* The highest rate at which any state switches or transcribes. */
static inline double cgene_top_event_rate(const cgene_kinetics *gene)
{
    double top = 0;
    for (size_t j = 0; j < gene->states; j++)
        top = fmax(top, cgene_leaving_rate(gene, j) + gene->transcription[j]);
    return top;
}

/* The integral of exp(-rate * s) from 0 to `duration`, which may be infinite. */
static inline double cgene_exposure(double rate, double duration)
{
    return rate * duration > 1e-16 ? -expm1(-rate * duration) / rate : duration;
}

static inline double cgene_survival(double rate, double duration)
{
    return rate == 0 ? 1 : exp(-rate * duration);
}

/* The protein that one mRNA leaves by living through `duration`. */
static inline double cgene_yield(const cgene_kinetics *gene, double duration)
{
    if (gene->translation == 0) return 0;
    return gene->translation * cgene_exposure(gene->protein_decay, duration);
}

#endif
