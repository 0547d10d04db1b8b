/* One Radau step of v' = (Q + (k - k_min) y) v, the promoter's part of the transform. */
#ifndef CGENE_PROMOTER_H
#define CGENE_PROMOTER_H

#include "spectral/complex_lanes.h"
#include "spectral/history.h"
#include "spectral/radau.h"

/* Eliminating a state links its neighbours by a full STAGES x STAGES block. This says where each
 * link's block is, for every gene of one history. */
typedef struct {
    size_t states, blocks;
    int32_t *block_of; /* K x K; negative where there is no link */
    bool *filled;      /* K x K; false where the link is still a plain rate */
    double step_nanoseconds;
    bool circulates; /* the promoter may have long cycles, and so oscillate */
} cgene_links;

typedef struct {
    complexes entry[STAGES][STAGES];
} cgene_block;

cgene_status cgene_links_init(cgene_links *links, const cgene_history *history);
void cgene_links_free(cgene_links *links);

/* Fills stages[state * STAGES + node]. `scratch` holds links->blocks blocks. */
DECLARE_KERNEL(void, cgene_promoter_step, const cgene_radau *rule, const cgene_links *links,
               const cgene_gene *gene, double least_transcription, double h, const complexes *y,
               const complexes *v, complexes *stages, cgene_block *scratch);

#endif
