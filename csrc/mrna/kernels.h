/* The vector loops of the mRNA solvers. */
#ifndef CGENE_MRNA_KERNELS_H
#define CGENE_MRNA_KERNELS_H

#include <stdbool.h>
#include <stddef.h>

#include "cgene.h"
#include "core/dispatch.h"

enum { CONVOLUTION_BLOCK = 32 };

/* sums[n] += scale * sum_i a[i] * b[n - i], for n and i within one block. */
DECLARE_KERNEL(void, cgene_convolve_block, const double *a, const double *b, double scale,
               double *sums);

/* A switch into a state, from the row that starts `offset` entries away from that state's. */
typedef struct cgene_inflow {
    ptrdiff_t offset;
    double chance;
} cgene_inflow;

/* The chances of one jump of the uniformized chain. Counts are cut into four runs of `length`, one
 * to a lane, so that neighbouring counts lie in neighbouring vectors: see cgene_chain_index. */
typedef struct cgene_chain {
    size_t states, length;
    double floor;   /* added to every entry, which keeps them from turning subnormal */
    double *stays;  /* for each entry */
    double *deaths; /* for each entry of one row: of arriving from the count above */
    double births[CGENE_MAX_STATES];
    cgene_inflow *inflows; /* state by state, in the numbers that follow */
    size_t inflow_counts[CGENE_MAX_STATES];
} cgene_chain;

static inline size_t cgene_chain_index(const cgene_chain *chain, size_t state, size_t run,
                                       size_t place)
{
    return (state * chain->length + place) * 4 + run;
}

/* Writes the law one jump after `before`, and adds `weight` times it to `sum`. */
DECLARE_KERNEL(void, cgene_chain_jump, const cgene_chain *chain, const double *before,
               double *after, double weight, double *sum);

/* Whether weight * law <= sum + floor in every entry. */
DECLARE_KERNEL(bool, cgene_chain_is_below, const cgene_chain *chain, const double *law,
               double weight, const double *sum, double floor);

#endif
