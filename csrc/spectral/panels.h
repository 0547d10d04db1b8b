/* The transform of a random initial protein level. */
#ifndef CGENE_PANELS_H
#define CGENE_PANELS_H

#include "spectral/complex_lanes.h"
#include "spectral/history.h"

DECLARE_KERNEL(void, cgene_panels_transform, const cgene_panel *panels, size_t count,
               const lanes *omega, complexes *value);

#endif
