/* Exact simulation of a network. */
#ifndef CGENE_THINNING_H
#define CGENE_THINNING_H

#include "core/dispatch.h"
#include "sampling/step.h"

/* The bytes of the network's scratch. */
DECLARE_KERNEL(size_t, cgene_thinning_size, const cgene_network *network);

/* Moves cells that have been checked. It may fail part of the way through. */
DECLARE_KERNEL(cgene_status, cgene_thin, cgene_network *network, const cgene_step *step);

#endif
