/* A protein's effect on one rate of a gene. */
#ifndef CGENE_REGULATION_H
#define CGENE_REGULATION_H

#include "core/kinetics.h"

/* The rate is that from one state to another, or the transcription of a state if they are equal.
 * Every field has 64 bits, as saved cells hold them. */
typedef struct cgene_regulation {
    uint64_t source, target, from, to;
    double fold, threshold, hill;
} cgene_regulation;

static inline bool cgene_is_regulation(const cgene_regulation *regulation, size_t states)
{
    return regulation->from < states && regulation->to < states &&
           cgene_is_amount(regulation->fold) && cgene_is_amount(regulation->threshold) &&
           cgene_is_amount(regulation->hill) && regulation->threshold > 0 && regulation->hill > 0;
}

static inline double cgene_power(double base, double exponent)
{
    enum { MOST_PRODUCTS = 8 }; /* quicker than pow */
    if (exponent > MOST_PRODUCTS || exponent != (int)exponent) return pow(base, exponent);
    double power = base;
    for (int i = (int)exponent; i > 1; i--) power *= base;
    return power;
}

/* What the rate is multiplied by at this level of the source's protein. */
static inline double cgene_factor(const cgene_regulation *regulation, double level)
{
    double x = cgene_power(level / regulation->threshold, regulation->hill), free = 1 / (1 + x);
    return x < INFINITY ? free + regulation->fold * (x * free) : regulation->fold;
}

static inline double cgene_top_factor(const cgene_regulation *regulation)
{
    return regulation->fold > 1 ? regulation->fold : 1;
}

/* The level that gives a factor between 1 and the fold. */
static inline double cgene_level_of_factor(const cgene_regulation *regulation, double factor)
{
    double x = (factor - 1) / (regulation->fold - factor);
    return regulation->threshold * cgene_power(x, 1 / regulation->hill);
}

#endif
