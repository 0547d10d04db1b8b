/* A seed's cells depend on the order of the draws: promoter, mRNA, protein. A part that is certain
 * draws nothing. */
#include "sampling/start.h"

#include "core/clock.h"
#include "core/memory.h"
#include "sampling/draws.h"
#include "sampling/plan.h"
#include "sampling/steady.h"

enum { QUANTILES_PER_CALL = 1 << 16 }; /* few enough that Ctrl-C gets in between */

static double *running_sums(size_t count, const double *probabilities)
{
    double *sums = cgene_allocate(count, sizeof *sums), sum = 0;
    for (size_t i = 0; sums && i < count; i++) sums[i] = sum += probabilities[i];
    return sums;
}

static size_t draw_index(cgene_stream *stream, size_t count, const double *sums)
{
    double point = stream_uniform(stream) * sums[count - 1];
    size_t index = 0;
    for (; count > 1; count -= count / 2)
        index += sums[index + count / 2 - 1] < point ? count / 2 : 0;
    return index;
}

/* With a distribution of protein, each level is left as the uniform number that will pick it. */
static cgene_status draw_parts(cgene_cells *cells, const cgene_start *start, cgene_monitor *monitor)
{
    const cgene_count_law *mrna = &start->mrna;
    const cgene_level_law *protein = &start->protein;
    size_t states = start->occupancy ? cells->states : 0, levels = protein->levels;
    double *by_state = running_sums(states, start->occupancy);
    double *by_count = running_sums(mrna->width, mrna->pmf);
    double *by_level = running_sums(levels, levels ? protein->table + levels : NULL);
    cgene_status status = by_state && by_count && by_level ? CGENE_OK : CGENE_NO_MEMORY;
    for (size_t i = 0; !status && i < cells->count; i++) {
        cgene_stream *stream = &cells->streams[i];
        cgene_state cell = {start->promoter, (int64_t)mrna->first, protein->fixed};
        if (states) cell.promoter = (int32_t)draw_index(stream, states, by_state);
        if (mrna->width > 1) cell.mrna += (int64_t)draw_index(stream, mrna->width, by_count);
        if (mrna->poisson > 0) cell.mrna += cgene_draw_poisson(stream, mrna->poisson);
        if (levels) cell.protein = protein->table[draw_index(stream, levels, by_level)];
        if (protein->distribution) cell.protein = stream_uniform(stream);
        set_state(cells, i, cell);
        if (cgene_interrupted(monitor, 30, 0)) status = CGENE_INTERRUPTED;
    }
    cgene_release(by_state);
    cgene_release(by_count);
    cgene_release(by_level);
    return status;
}

static cgene_status take_quantiles(cgene_cells *cells, const cgene_level_law *law,
                                   cgene_monitor *monitor)
{
    for (size_t i = 0; i < cells->count; i++) {
        size_t left = cells->count - i,
               count = left < QUANTILES_PER_CALL ? left : QUANTILES_PER_CALL;
        if (i % QUANTILES_PER_CALL == 0 &&
            cgene_ask(law, CGENE_QUANTILE, count, cells->protein + i))
            return CGENE_INTERRUPTED;
        if (!cgene_is_amount(cells->protein[i]))
            return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                                "the initial protein must be finite and not negative, but holds %g",
                                cells->protein[i]);
    }
    return CGENE_OK;
}

/* For a regulated gene that is held in its busiest state, with every activator bound. */
static double regulated_room(const cgene_experiment *experiment)
{
    const double MOST = 1024; /* 8 kB a cell, since many activators are seldom all bound */
    double factor[CGENE_MAX_STATES], top = 0;
    for (size_t j = 0; j < experiment->states; j++) factor[j] = 1;
    for (size_t i = 0; i < experiment->regulations; i++) {
        const cgene_regulation *regulation = experiment->regulation + i;
        if (regulation->from == regulation->to)
            factor[regulation->to] *= cgene_top_factor(regulation);
    }
    for (size_t i = 0; i < experiment->pieces; i++)
        for (size_t j = 0; j < experiment->states; j++)
            top = fmax(top, experiment->piece[i].gene.transcription[j] * factor[j]);
    cgene_kinetics busiest = cgene_unset_kinetics(1);
    busiest.switching = &(double){0}, busiest.transcription = &top;
    busiest.delay = experiment->piece->gene.delay;
    return fmin(cgene_ample_room(&busiest), MOST);
}

double cgene_queue_room(const cgene_experiment *experiment)
{
    double room = experiment->start.steady ? cgene_ample_room(&experiment->start.rest) : 0;
    for (size_t i = 0; i < experiment->pieces; i++)
        room = fmax(room, cgene_ample_room(&experiment->piece[i].gene));
    return room && experiment->regulations ? fmax(room, regulated_room(experiment)) : room;
}

/* Makes the cells staged if the experiment needs that, and with `reserves` gives them its room. */
static cgene_status fit_out(cgene_cells *cells, const cgene_experiment *experiment, bool reserves,
                            cgene_monitor *monitor)
{
    bool staged = experiment->start.steady && needs_stages(cells, &experiment->start.rest);
    for (size_t i = 0; i < experiment->pieces; i++)
        staged |= needs_stages(cells, &experiment->piece[i].gene);
    if (!staged) return CGENE_OK;
    double room = reserves ? fmin(cgene_queue_room(experiment), (double)MAX_COUNT) : 0;
    return cgene_cells_add_stages(cells, (size_t)room, monitor);
}

static cgene_status set_out(cgene_cells *cells, size_t components,
                            const cgene_experiment *const *experiments)
{
    bool has_course = components > 1 || experiments[0]->pieces > 1;
    cgene_status status = cgene_cells_set_courses(cells, has_course ? components : 0);
    for (size_t i = 0; !status && i < cells->courses; i++)
        status = cgene_course_set(cells->course + i, cells->states, experiments[i]->pieces - 1,
                                  experiments[i]->piece + 1);
    if (!status && components == 1) cgene_cells_set_kinetics(cells, &experiments[0]->piece->gene);
    for (size_t i = 0; !status && components > 1 && i < cells->count; i++)
        cgene_cells_set_row(cells, i, &experiments[cells->course_of[i]]->piece->gene);
    return status;
}

cgene_status cgene_cells_follow(cgene_cells *cells, size_t components,
                                const cgene_experiment *const *experiments, cgene_monitor *monitor)
{
    if (components > 1 && components != cells->courses) return CGENE_BAD_ARGUMENT;
    cgene_status status = CGENE_OK;
    for (size_t i = 0; !status && i < (has_own_rates(cells) ? cells->count : 1); i++) {
        cgene_kinetics gene = gene_of(cells, i);
        const cgene_experiment *next = experiments[components > 1 ? cells->course_of[i] : 0];
        status = cgene_kinetics_match(&gene, &next->piece->gene, monitor);
    }
    /* Rates that keep changing may need more room later on. */
    for (size_t i = 0; !status && i < components; i++)
        status = fit_out(cells, experiments[i], experiments[i]->pieces > 1, monitor);
    return status ? status : set_out(cells, components, experiments);
}

/* Draws the states of cells that have their streams. */
static cgene_status draw_start(cgene_cells *cells, const cgene_experiment *experiment,
                               cgene_monitor *monitor)
{
    const cgene_start *start = &experiment->start;
    cgene_status status = fit_out(cells, experiment, true, monitor);
    if (start->steady) cgene_cells_set_kinetics(cells, &start->rest);
    if (!status)
        status =
            start->steady ? cgene_cells_settle(cells, monitor) : draw_parts(cells, start, monitor);
    if (!status && start->protein.distribution)
        status = take_quantiles(cells, &start->protein, monitor);
    return status;
}

cgene_status cgene_cells_start(cgene_cells *cells, const cgene_experiment *experiment,
                               uint64_t seed, uint64_t first, cgene_monitor *monitor)
{
    for (size_t i = 0; i < cells->count; i++) {
        cells->streams[i] = stream_for(seed, first + i);
        if (cgene_interrupted(monitor, 20, 0)) return CGENE_INTERRUPTED;
    }
    cgene_status status = draw_start(cells, experiment, monitor);
    return status ? status : set_out(cells, 1, &experiment);
}

/* Starts the `members` of a mixture together, apart from the other cells. */
static cgene_status start_component(cgene_cells *cells, const cgene_experiment *experiment,
                                    size_t count, const uint32_t *members, cgene_monitor *monitor)
{
    cgene_cells *part = NULL;
    cgene_status status =
        cgene_cells_allocate(cells->states, count, 0, cells->sampler, cells->step, &part, monitor);
    if (!status && is_staged(cells)) status = cgene_cells_add_stages(part, 0, monitor);
    for (size_t i = 0; !status && i < count; i++) part->streams[i] = cells->streams[members[i]];
    if (!status) status = draw_start(part, experiment, monitor);
    if (!status && is_staged(cells)) status = cgene_cells_add_stages(cells, part->room, monitor);
    for (size_t i = 0; !status && i < count; i++) cgene_copy_cell(part, i, cells, members[i]);
    cgene_cells_free(part);
    return status || !cgene_interrupted(monitor, 2000, 0) ? status : CGENE_INTERRUPTED;
}

cgene_status cgene_cells_start_mixed(cgene_cells *cells, size_t components,
                                     const cgene_experiment *const *experiments,
                                     const uint32_t *component_of, uint64_t seed, uint64_t first,
                                     cgene_monitor *monitor)
{
    if (components == 1) return cgene_cells_start(cells, experiments[0], seed, first, monitor);
    cgene_cells_set_kinetics(cells, &experiments[0]->piece->gene);
    cgene_status status = cgene_cells_own_rates(cells, monitor);
    for (size_t i = 0; !status && i < components; i++) {
        const cgene_kinetics *gene = &experiments[i]->piece->gene;
        if (gene->states != cells->states ||
            gene->discrete_protein != experiments[0]->piece->gene.discrete_protein)
            return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                                "a mixture's components must have the same promoter states and "
                                "discrete_protein");
        status = fit_out(cells, experiments[i], true, monitor);
    }
    if (!status) status = cgene_cells_set_courses(cells, components);
    /* A counting sort of the cells by component. */
    uint32_t *members =
        status ? NULL : cgene_allocate(cells->count + components + 1, sizeof *members);
    if (!members) return status ? status : CGENE_NO_MEMORY;
    uint32_t *ends = members + cells->count;
    for (size_t i = 0; i < cells->count; i++) {
        cells->streams[i] = stream_for(seed, first + i);
        ends[(cells->course_of[i] = component_of[i]) + 1]++;
    }
    for (size_t i = 0; i < components; i++) ends[i + 1] += ends[i];
    for (size_t i = 0; i < cells->count; i++) members[ends[component_of[i]]++] = (uint32_t)i;
    for (size_t i = 0, from = 0; !status && i < components; from = ends[i++])
        if (ends[i] > from)
            status =
                start_component(cells, experiments[i], ends[i] - from, members + from, monitor);
    cgene_release(members);
    return status ? status : set_out(cells, components, experiments);
}

double cgene_cell_work(const cgene_experiment *experiment, cgene_sampler sampler, double step,
                       double end, bool traced)
{
    const cgene_kinetics *gene = &experiment->start.rest;
    cgene_summary start = {0};
    cgene_start_mrna_moments(&experiment->start, &start);
    double mrna = start.mrna_mean, duration;
    double work = experiment->start.steady ? cgene_settling_work(gene, sampler, &mrna) : 0;
    double protein = experiment->start.protein.fixed + mrna * cgene_yield(gene, INFINITY);
    for (cgene_clock clock = {0}; cgene_clock_advance(&clock, experiment, end, &gene, &duration);) {
        double before = mrna;
        work += cgene_plan_work(gene, sampler, step, duration, &mrna) + 1;
        if (!gene->discrete_protein || !(traced || gene->dimerization > 0)) continue;
        double lost = -protein * expm1(-gene->protein_decay * duration);
        work += 2 * gene->translation * fmax(before, mrna) * duration + lost, protein -= lost;
    }
    return work;
}
