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

    /* Cell i at looks[k], rising times within the step, goes to seen[i * stride + k]. In a network
     * its gene g goes to seen[(i * genes + g) * stride + k]. */
    size_t look_count, stride;
    const double *looks;
    cgene_columns seen;

    /* For CGENE_GILLESPIE. Unless `cursors` is null, each event of cell i adds one to cursors[i].
     * Unless `event_times` is null too, the event is first written at that position. */
    int64_t *cursors;
    double *event_times;
    cgene_columns events;
} cgene_step;

/* Makes sure that the queues have the room which one cell needs. */
static inline cgene_status cgene_make_room(cgene_cells *cells, size_t cell, size_t needed,
                                           const cgene_step *step)
{
    if (needed <= cells->room) return CGENE_OK;
    if (step->may_grow) return cgene_cells_add_stages(cells, cells->room + needed, step->monitor);
    return cgene_refuse(step->monitor, CGENE_LIMIT,
                        "cell %zu: its queue of nascent transcripts would overflow, as it has room "
                        "for %zu; reserve more, or lower the transcription",
                        cell, cells->room);
}

static inline void write_state(const cgene_columns *columns, size_t at, cgene_state state)
{
    columns->promoter[at] = state.promoter;
    columns->mrna[at] = state.mrna;
    columns->protein[at] = state.protein;
}

#endif
