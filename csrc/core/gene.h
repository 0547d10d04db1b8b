/* What every method needs to know about a gene. */
#ifndef CGENE_GENE_H
#define CGENE_GENE_H

#include "cgene.h"

cgene_status cgene_gene_check(const cgene_gene *gene);

/* Checks what the public distribution functions share: the gene, t >= 0 and a start or null. */
cgene_status cgene_request_check(const cgene_gene *gene, double t, const cgene_state *start);

/* The promoter's stationary probabilities, each to full relative accuracy and exactly zero for a
 * state that is left for good. CGENE_NO_STEADY_STATE if they are not unique. */
cgene_status cgene_gene_occupancy(const cgene_gene *gene, double *occupancy);

static inline double cgene_gene_leaving_rate(const cgene_gene *gene, size_t state)
{
    double rate = 0;
    for (size_t to = 0; to < gene->states; to++) rate += gene->switching[state * gene->states + to];
    return rate;
}

static inline double cgene_gene_top_transcription(const cgene_gene *gene)
{
    double top = 0;
    for (size_t j = 0; j < gene->states; j++)
        if (gene->transcription[j] > top) top = gene->transcription[j];
    return top;
}

#endif
