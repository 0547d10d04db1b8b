#include "sampling/advance.h"

#include <math.h>

#include "sampling/jumps.h"
#include "sampling/plan.h"
#include "sampling/tau_leap.h"

static cgene_status move(cgene_cells *cells, const cgene_step *step)
{
    unsigned used = 0;
    cgene_status status = cgene_plan_step(cells, step->dt, step->monitor, &used);
    if (step->dt == 0 && !step->look_count) return status;
    for (cgene_method method = 0; method < METHODS && !status; method++) {
        if (!(used >> method & 1)) continue;
        status = method == BY_LEAPS ? cgene_tau_leap(cells, step->dt, step->monitor)
                                    : BEST_KERNEL(cgene_jump)(cells, method, step);
    }
    return status;
}

/* Only Gillespie can be watched in passing. The other samplers stop at each look. */
static cgene_status move_look_by_look(cgene_cells *cells, const cgene_step *step)
{
    double now = 0;
    for (size_t k = 0; k < step->look_count; now = step->looks[k++]) {
        cgene_status status =
            move(cells, &(cgene_step){.dt = step->looks[k] - now, .monitor = step->monitor});
        if (status) return status;
        for (size_t i = 0; i < cells->count; i++)
            write_state(&step->seen, i * step->stride + k, state_of(cells, i));
    }
    if (now == step->dt) return CGENE_OK;
    return move(cells, &(cgene_step){.dt = step->dt - now, .monitor = step->monitor});
}

cgene_status cgene_cells_run(cgene_cells *cells, const cgene_step *step)
{
    if (!cells) return CGENE_BAD_ARGUMENT;
    cells->refusal = NULL;
    if (!(step->dt >= 0 && cells->time + step->dt < INFINITY)) return CGENE_BAD_ARGUMENT;
    bool stops = step->look_count && cells->sampler != CGENE_GILLESPIE;
    cgene_status status = stops ? move_look_by_look(cells, step) : move(cells, step);
    if (!status) cells->time += step->dt;
    return status;
}

cgene_status cgene_cells_advance(cgene_cells *cells, double dt)
{
    return cgene_cells_run(cells, &(cgene_step){.dt = dt});
}
