/* Continuous protein at a constant gain g = B n: dm/dt = g - A m - D m^2, in closed form. */
#ifndef CGENE_FLOW_H
#define CGENE_FLOW_H

#include "core/kinetics.h"

/* Over a time, the level m becomes (kept m + made) / (paired m + scale). No term is negative. */
typedef struct cgene_flow {
    double kept, made, paired, scale;
} cgene_flow;

/* D times the level at which the protein would settle. */
static inline double cgene_pairing_rate(const cgene_kinetics *gene, double gain)
{
    double half = gene->protein_decay / 2, product = gene->dimerization * gain;
    return product > 0 ? product / (half + sqrt(half * half + product)) : 0;
}

static inline cgene_flow cgene_flow_over(const cgene_kinetics *gene, double gain, double time)
{
    double pairing = cgene_pairing_rate(gene, gain), rate = gene->protein_decay + 2 * pairing;
    double left = exp(-rate * time), exposure = cgene_exposure(rate, time);
    return (cgene_flow){left + pairing * exposure, gain * exposure, gene->dimerization * exposure,
                        left + (gene->protein_decay + pairing) * exposure};
}

static inline double cgene_flowed(cgene_flow flow, double level)
{
    return (flow.kept * level + flow.made) / (flow.paired * level + flow.scale);
}

/* (1 - exp(-x)) / x is ODD / (EVEN + x ODD / 2), to rounding, for x up to PADE_RANGE. These are the
 * (6, 6) Pade approximant, in z = x^2, which may be a number or lanes. */
#define PADE_RANGE 0.5
#define PADE_EVEN(z) ((1 + (z) * (5. / 44)) + (z) * (z) * (1. / 792 + (z) * (1. / 665280)))
#define PADE_ODD(z) (1 + (z) * (1. / 33 + (z) * (1. / 7920)))

/* For D = 0. */
static inline double cgene_linear_level(double level, double gain, double decay, double time)
{
    double x = decay * time, z = x * x;
    if (x > PADE_RANGE) {
        double kept = exp(-x);
        return level * kept + gain * ((1 - kept) / decay);
    }
    double odd = PADE_ODD(z), exposure = time * odd / (PADE_EVEN(z) + 0.5 * x * odd);
    return level * (1 - decay * exposure) + gain * exposure;
}

static inline double cgene_level_after(const cgene_kinetics *gene, double level, double gain,
                                       double time)
{
    return gene->dimerization > 0 ? cgene_flowed(cgene_flow_over(gene, gain, time), level)
                                  : cgene_linear_level(level, gain, gene->protein_decay, time);
}

/* The time from one level to another; infinite if it is never reached. */
static inline double cgene_time_between(const cgene_kinetics *gene, double from, double to,
                                        double gain)
{
    double pairing = cgene_pairing_rate(gene, gain), rate = gene->protein_decay + 2 * pairing;
    double loss = gene->protein_decay + pairing + gene->dimerization * from;
    double grown = (to - from) / (pairing * from + gain - to * loss); /* expm1(rate t) / rate */
    return !(grown >= 0) ? INFINITY : rate * grown > 1e-16 ? log1p(rate * grown) / rate : grown;
}

/* The rate at which so many whole molecules lose a pair. */
static inline double cgene_pair_loss(const cgene_kinetics *gene, double molecules)
{
    return gene->dimerization / 2 * molecules * (molecules - 1);
}

#endif
