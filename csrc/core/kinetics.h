/* A gene's rates while they are constant. Unlike the public cgene_gene, this struct may grow. */
#ifndef CGENE_KINETICS_H
#define CGENE_KINETICS_H

#include <math.h>

#include "core/monitor.h"

enum { RATE_COUNT = CGENE_DIMERIZATION + 1 };

typedef struct cgene_kinetics {
    size_t states;
    const double *switching;     /* [i * K + j] is the rate from i to j */
    const double *transcription; /* K */
    union {
        double rate[RATE_COUNT]; /* by cgene_rate */
        struct {
            double mrna_decay, translation, protein_decay;
            double delay, maturation, precursor_decay, discrete_protein, dimerization;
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

/* Whether a number can be that cgene_rate. */
static inline bool cgene_is_rate(int rate, double value)
{
    return rate == CGENE_MATURATION         ? value >= 0
           : rate == CGENE_DISCRETE_PROTEIN ? value == 0 || value == 1
                                            : cgene_is_amount(value);
}

/* CGENE_BAD_RATE for any other, or for a rate from a state to itself. */
cgene_status cgene_kinetics_check(const cgene_kinetics *gene, cgene_monitor *monitor);

/* CGENE_BAD_ARGUMENT if two genes differ in what one experiment must share. */
cgene_status cgene_kinetics_match(const cgene_kinetics *a, const cgene_kinetics *b,
                                  cgene_monitor *monitor);

bool cgene_kinetics_equal(const cgene_kinetics *a, const cgene_kinetics *b);

/* The promoter's stationary probabilities, each to full relative accuracy and exactly zero for a
 * state that is left for good. CGENE_NO_STEADY_STATE if they are not unique. */
cgene_status cgene_steady_occupancy(const cgene_kinetics *gene, double *occupancy);

/* The same, but it also refuses a gene whose mRNA, or with `protein` its protein, never settles. */
cgene_status cgene_steady_check(const cgene_kinetics *gene, bool protein, double *occupancy,
                                cgene_monitor *monitor);

static inline bool cgene_has_precursor(const cgene_kinetics *gene)
{
    return gene->maturation < INFINITY;
}

static inline bool cgene_has_stages(const cgene_kinetics *gene)
{
    return gene->delay > 0 || cgene_has_precursor(gene);
}

/* The rate at which a precursor matures or is lost. */
static inline double cgene_turnover(const cgene_kinetics *gene)
{
    return gene->maturation + gene->precursor_decay;
}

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

/* The chance that a precursor is an mRNA after a finite `duration`. */
static inline double cgene_matured(const cgene_kinetics *gene, double duration)
{
    double turnover = cgene_turnover(gene), decay = gene->mrna_decay;
    if (!cgene_has_precursor(gene)) return cgene_survival(decay, duration);
    return gene->maturation * cgene_exposure(fabs(turnover - decay), duration) *
           cgene_survival(fmin(turnover, decay), duration);
}

/* The protein that one mRNA leaves by living through `duration`. */
static inline double cgene_yield(const cgene_kinetics *gene, double duration)
{
    if (gene->translation == 0) return 0;
    return gene->translation * cgene_exposure(gene->protein_decay, duration);
}

#endif
