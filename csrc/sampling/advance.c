#include "sampling/advance.h"

#include "sampling/jumps.h"
#include "sampling/plan.h"
#include "sampling/staged.h"
#include "sampling/tau_leap.h"
#include "sampling/thinning.h"

/* Up to this many, stopping every cell at each change costs less than leaving the lanes empty.
 * Changing it would change the cells of a seed. */
enum { FEW_COURSES = 8 };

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
        for (size_t i = first_moving(cells); i < end_of_moving(cells); i++) {
            write_state(&step->seen, i * step->stride + k, state_of(cells, i));
            if (!is_staged(cells)) continue;
            step->seen.nascent[i * step->stride + k] = cells->nascent[i];
            step->seen.precursor[i * step->stride + k] = cells->precursor[i];
        }
    }
    part.dt = step->dt - now;
    return part.dt == 0 ? CGENE_OK : move(cells, &part);
}

static cgene_status move_network(cgene_network *network, const cgene_step *step)
{
    for (size_t g = 0; g < network->genes; g++) {
        cgene_status status =
            cgene_plan_step(network->gene[g], step->dt, step->monitor, &(unsigned){0});
        if (status) return cgene_blame_gene(step->monitor, status, g);
    }
    return step->dt == 0 && !step->look_count ? CGENE_OK : BEST_KERNEL(cgene_thin)(network, step);
}

static cgene_status run_at_constant_rates(cgene_cells *cells, const cgene_step *step)
{
    for (size_t g = 0; g < gene_count(cells); g++) {
        cgene_cells *gene = gene_number(cells, g);
        if (gene->undo && !gene->alone) cgene_cells_copy_state(gene, gene->undo);
    }
    bool stops = step->look_count && cells->sampler != CGENE_GILLESPIE;
    cgene_status status = cells->network ? move_network(cells->network, step)
                          : stops        ? move_look_by_look(cells, step)
                                         : move(cells, step);
    for (size_t g = 0; g < gene_count(cells); g++) {
        cgene_cells *gene = gene_number(cells, g);
        if (gene->undo && !gene->alone && status) cgene_cells_copy_state(gene->undo, gene);
        if (!status) gene->time += step->dt;
    }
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

static double next_change(cgene_cells *cells)
{
    double next = INFINITY;
    for (size_t g = 0; g < gene_count(cells); g++) {
        const cgene_cells *gene = gene_number(cells, g);
        for (size_t i = 0; i < gene->courses; i++)
            next = fmin(next, next_change_in(gene->course + i));
    }
    return next;
}

/* Sets one gene's time, and makes the changes of rates that are due by then. */
static void change_rates(cgene_cells *cells, double time)
{
    size_t rows = !cells->courses ? 0 : has_own_rates(cells) ? end_of_moving(cells) : 1;
    cells->time = time;
    for (size_t i = first_moving(cells); i < rows; i++) {
        cgene_course course = cells->course[cells->course_of ? cells->course_of[i] : 0];
        if (next_change_in(&course) > time) continue;
        while (next_change_in(&course) <= time) course.piece++;
        cgene_cells_set_row(cells, i, &course.schedule->piece[course.piece].gene);
    }
    for (size_t i = 0; i < cells->courses; i++)
        while (next_change_in(cells->course + i) <= time) cells->course[i].piece++;
}

static cgene_status run_through_changes(cgene_cells *cells, cgene_step rest)
{
    double end = cells->time + rest.dt;
    for (double next; cells->time < end && (next = next_change(cells)) <= end;) {
        cgene_step part = split_off(&rest, next - cells->time, next, end);
        cgene_status status = run_at_constant_rates(cells, &part);
        if (status) return status;
        for (size_t g = 0; g < gene_count(cells); g++) change_rates(gene_number(cells, g), next);
        if (rest.dt == 0) return CGENE_OK;
    }
    return run_at_constant_rates(cells, &rest);
}

/* Whether every course changes its rates at the same times until `end`. */
static bool change_together(const cgene_cells *cells, double end)
{
    for (size_t i = 1; i < cells->courses; i++) {
        cgene_course a = cells->course[0], b = cells->course[i];
        for (; fmin(next_change_in(&a), next_change_in(&b)) <= end; a.piece++, b.piece++)
            if (next_change_in(&a) != next_change_in(&b)) return false;
    }
    return true;
}

/* So that no cell stops at the changes of all the others. Each is moved as if its course were the
 * only one, and then gets its rates back, which wait in the unused `shared` row. */
static cgene_status run_cell_by_cell(cgene_cells *cells, const cgene_step *step)
{
    cgene_cells before = *cells;
    before.rates = before.shared;
    cgene_status status = CGENE_OK;
    if (cells->undo) cgene_cells_copy_state(cells, cells->undo);
    cells->courses = 1, cells->course_of = NULL;
    for (size_t i = 0; !status && i < cells->count; i++) {
        cgene_course own = before.course[before.course_of[i]];
        cgene_kinetics gene = gene_of(cells, i);
        cgene_cells_set_row(&before, 0, &gene);
        cells->course = &own, cells->alone = i + 1;
        status = run_through_changes(cells, *step);
        gene = gene_of(&before, 0);
        cgene_cells_set_row(cells, i, &gene), cells->time = before.time;
    }
    cells->courses = before.courses, cells->course = before.course;
    cells->course_of = before.course_of, cells->alone = 0;
    if (!status) change_rates(cells, cells->time + step->dt);
    if (status && cells->undo) cgene_cells_copy_state(cells->undo, cells);
    return status;
}

cgene_status cgene_cells_run(cgene_cells *cells, const cgene_step *step)
{
    double end = cells->time + step->dt;
    if (!(step->dt >= 0 && end < INFINITY))
        return cgene_refuse(step->monitor, CGENE_BAD_ARGUMENT,
                            "dt must not be negative or make the time infinite, but is %g",
                            step->dt);
    bool together = cells->courses <= FEW_COURSES || change_together(cells, end);
    return together ? run_through_changes(cells, *step) : run_cell_by_cell(cells, step);
}

cgene_status cgene_cells_advance(cgene_cells *cells, double dt)
{
    if (!cells) return CGENE_BAD_ARGUMENT;
    return cgene_cells_run(cells, &(cgene_step){.dt = dt, .monitor = cleared_monitor(cells)});
}
