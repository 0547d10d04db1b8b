/* One step of a population, with what is to be written down on the way. */
#ifndef CGENE_STEP_H
#define CGENE_STEP_H

#include "sampling/cells.h"

typedef struct cgene_columns {
    int32_t *promoter;
    int64_t *mrna;
    double *protein;
    int64_t *nascent, *precursor; /* written only for staged cells */
} cgene_columns;

typedef struct cgene_step {
    double dt;
    cgene_monitor *monitor;
    bool may_grow; /* whether a full queue is made longer, or the step refused */

    /* Cell i at looks[k], rising times within the step, goes to seen[i * stride + k]. */
    size_t look_count, stride;
    const double *looks;
    cgene_columns seen;

    /* For CGENE_GILLESPIE. Unless `cursors` is null, each event of cell i adds one to cursors[i].
     * Unless `event_times` is null too, the event is first written at that position. */
    int64_t *cursors;
    double *event_times;
    cgene_columns events;
} cgene_step;

static inline void write_state(const cgene_columns *columns, size_t at, cgene_state state)
{
    columns->promoter[at] = state.promoter;
    columns->mrna[at] = state.mrna;
    columns->protein[at] = state.protein;
}

#endif
