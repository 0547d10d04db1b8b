/* Exact simulation of cells with a delay, precursors, discrete protein or dimerization. */
#ifndef CGENE_STAGED_H
#define CGENE_STAGED_H

#include "sampling/plan.h"
#include "sampling/step.h"

/* Moves the cells that have this method. CGENE_LIMIT, part of the way through, if a queue is full.
 */
cgene_status cgene_move_staged(cgene_cells *cells, cgene_method method, const cgene_step *step);

#endif
