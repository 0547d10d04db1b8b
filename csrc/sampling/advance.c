#include "sampling/advance.h"

#include "sampling/jumps.h"
#include "sampling/plan.h"
#include "sampling/staged.h"
#include "sampling/tau_leap.h"

static cgene_status move(cgene_cells *cells, const cgene_step *step)
{
    unsigned used = 0;
    cgene_status status = cgene_plan_step(cells, step->dt, step->monitor, &used);
    if (step->dt == 0 && !step->look_count) return status;
    for (cgene_method method = 0; method < METHODS && !status; method++) {
        if (!(used >> method & 1)) continue;
        status = method == BY_LEAPS ? cgene_tau_leap(cells, step->dt, step->monitor)
                 : is_staged(cells) ? cgene_move_staged(cells, method, step)
                                    : BEST_KERNEL(cgene_jump)(cells, method, step);
    }
    return status;
}

/* Only Gillespie can be watched in passing. The other samplers stop at each look. */
static cgene_status move_look_by_look(cgene_cells *cells, const cgene_step *step)
{
    double now = 0;
    cgene_step part = {.monitor = step->monitor, .may_grow = step->may_grow};
    for (size_t k = 0; k < step->look_count; k++) {
        double next = step->looks[k] - cells->time;
        part.dt = next - now, now = next;
        cgene_status status = move(cells, &part);
        if (status) return status;
        for (size_t i = 0; i < cells->count; i++)
            write_state(&step->seen, i * step->stride + k, state_of(cells, i));
        for (size_t i = 0; is_staged(cells) && i < cells->count; i++) {
            step->seen.nascent[i * step->stride + k] = cells->nascent[i];
            step->seen.precursor[i * step->stride + k] = cells->precursor[i];
        }
    }
    part.dt = step->dt - now;
    return part.dt == 0 ? CGENE_OK : move(cells, &part);
}

static cgene_status run_at_constant_rates(cgene_cells *cells, const cgene_step *step)
{
    if (cells->undo) cgene_cells_copy_state(cells, cells->undo);
    bool stops = step->look_count && cells->sampler != CGENE_GILLESPIE;
    cgene_status status = stops ? move_look_by_look(cells, step) : move(cells, step);
    if (cells->undo && status) cgene_cells_copy_state(cells->undo, cells);
    if (!status) cells->time += step->dt;
    return status;
}

/* Takes the part of `rest` that ends at time `until` off its front. */
static cgene_step split_off(cgene_step *rest, double dt, double until, double end)
{
    cgene_step part = *rest;
    size_t looks = 0;
    while (looks < rest->look_count && rest->looks[looks] <= until) looks++;
    part.dt = dt, part.look_count = looks;
    rest->dt = end - until;
    if (!looks) return part;
    rest->look_count -= looks, rest->looks += looks;
    rest->seen.promoter += looks, rest->seen.mrna += looks, rest->seen.protein += looks;
    if (rest->seen.nascent) rest->seen.nascent += looks, rest->seen.precursor += looks;
    return part;
}

static double next_change_in(const cgene_course *course)
{
    return changes_left_in(course) ? course->schedule->piece[course->piece + 1].time : INFINITY;
}

static double next_change(const cgene_cells *cells)
{
    double next = INFINITY;
    for (size_t i = 0; i < cells->courses; i++)
        next = fmin(next, next_change_in(cells->course + i));
    return next;
}

/* Makes the changes of rates that are due now. */
static void change_rates(cgene_cells *cells)
{
    size_t rows = has_own_rates(cells) ? cells->count : 1;
    for (size_t i = 0; i < rows; i++) {
        const cgene_course *course = cells->course + (cells->course_of ? cells->course_of[i] : 0);
        if (next_change_in(course) == cells->time)
            cgene_cells_set_row(cells, i, &course->schedule->piece[course->piece + 1].gene);
    }
    for (size_t i = 0; i < cells->courses; i++)
        cells->course[i].piece += next_change_in(cells->course + i) == cells->time;
}

cgene_status cgene_cells_run(cgene_cells *cells, const cgene_step *step)
{
    double end = cells->time + step->dt;
    if (!(step->dt >= 0 && end < INFINITY))
        return cgene_refuse(step->monitor, CGENE_BAD_ARGUMENT,
                            "dt must not be negative or make the time infinite, but is %g",
                            step->dt);
    cgene_step rest = *step;
    for (double next; cells->time < end && (next = next_change(cells)) <= end;) {
        cgene_step part = split_off(&rest, next - cells->time, next, end);
        cgene_status status = run_at_constant_rates(cells, &part);
        if (status) return status;
        cells->time = next;
        change_rates(cells);
        if (rest.dt == 0) return CGENE_OK;
    }
    return run_at_constant_rates(cells, &rest);
}

cgene_status cgene_cells_advance(cgene_cells *cells, double dt)
{
    if (!cells) return CGENE_BAD_ARGUMENT;
    return cgene_cells_run(cells, &(cgene_step){.dt = dt, .monitor = cleared_monitor(cells)});
}
