/* A delay shifts the promoter's history against that of the transcripts. */
#ifndef CGENE_DELAY_H
#define CGENE_DELAY_H

#include "core/experiment.h"

/* Sets `*view` to an experiment with no delay, but the same precursors, mRNA and protein. Its
 * promoter is the one of a delay ago. It borrows from `experiment`, which has no trends. */
cgene_status cgene_without_delay(const cgene_experiment *experiment, cgene_experiment *view);

/* Whatever the status was. */
void cgene_without_delay_free(const cgene_experiment *experiment, cgene_experiment *view);

#endif
