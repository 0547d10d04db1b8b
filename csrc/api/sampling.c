/* The public calls that make cells. */
#include "api/call.h"
#include "sampling/draws.h"
#include "sampling/network.h"
#include "sampling/start.h"

/* The first experiment gets the reason for refusing any `part`. */
static cgene_status admit_all(size_t count, cgene_experiment *const *experiments, const char *part,
                              const char *solver, bool arguments_given)
{
    cgene_status status = begin_call(experiments[0], solver, 0, 0, arguments_given);
    for (size_t i = 1; !status && i < count; i++)
        if ((status = begin_call(experiments[i], solver, 0, 0, true)) &&
            experiments[i] != experiments[0])
            cgene_refuse(&experiments[0]->monitor, status, "%s %zu: %.350s", part, i,
                         cgene_experiment_refusal(experiments[i]));
    return status;
}

static cgene_status draw_components(size_t components, const double *weights, uint64_t seed,
                                    size_t count, uint32_t *component_of, cgene_monitor *monitor)
{
    double total = 0;
    for (size_t i = 0; weights && i < components; i++)
        total += cgene_is_amount(weights[i]) ? weights[i] : NAN;
    if (weights ? !(total > 0 && total < INFINITY) : components != count)
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "a mixture needs weights that are finite, not negative and not all 0, "
                            "or else an experiment for each cell");
    for (size_t i = 0; i < count; i++) {
        cgene_stream stream = cgene_mixture_stream(seed, i);
        component_of[i] =
            weights ? (uint32_t)index_at(weights, components, stream_uniform(&stream) * total)
                    : (uint32_t)i;
    }
    return CGENE_OK;
}

cgene_status cgene_mixture_cells(size_t components, cgene_experiment *const *experiments,
                                 const double *weights, size_t count, size_t capacity,
                                 uint64_t seed, cgene_sampler sampler, double step,
                                 cgene_cells **result)
{
    if (result) *result = NULL;
    if (!components || !experiments) return CGENE_BAD_ARGUMENT;
    if (components > CGENE_MAX_CELLS) return CGENE_LIMIT;
    const char *solver = sampler == CGENE_TAU_LEAP      ? "TauLeap"
                         : sampler == CGENE_CONDITIONAL ? "Conditional"
                                                        : "Gillespie";
    cgene_status status = admit_all(components, experiments, "component", solver, result);
    if (status) return status;
    cgene_monitor *monitor = &experiments[0]->monitor;
    cgene_cells *cells = NULL;
    uint32_t *component_of = NULL;
    status = cgene_cells_allocate(experiments[0]->states, count, capacity, sampler, step, &cells,
                                  monitor);
    if (!status && components > 1)
        status = (component_of = cgene_allocate(count, sizeof *component_of))
                     ? draw_components(components, weights, seed, count, component_of, monitor)
                     : CGENE_NO_MEMORY;
    if (!status)
        status =
            cgene_cells_start_mixed(cells, components, (const cgene_experiment *const *)experiments,
                                    component_of, seed, 0, monitor);
    if (!status && needs_undo(cells)) status = cgene_cells_keep_undo(cells);
    cgene_release(component_of);
    if (status) cgene_cells_free(cells);
    *result = status ? NULL : cells;
    return cgene_explained(monitor, status);
}

cgene_status cgene_experiment_cells(cgene_experiment *self, size_t count, size_t capacity,
                                    uint64_t seed, cgene_sampler sampler, double step,
                                    cgene_cells **result)
{
    return cgene_mixture_cells(1, &self, NULL, count, capacity, seed, sampler, step, result);
}

cgene_status cgene_network_cells(size_t genes, cgene_experiment *const *experiments, size_t count,
                                 size_t capacity, uint64_t seed, cgene_cells **result)
{
    if (result) *result = NULL;
    if (!genes || !experiments) return CGENE_BAD_ARGUMENT;
    cgene_status status = admit_all(genes, experiments, "gene", "a network", result);
    if (status) return status;
    cgene_monitor *monitor = &experiments[0]->monitor;
    cgene_cells *cells = NULL;
    status = cgene_network_start(genes, (const cgene_experiment *const *)experiments, count,
                                 capacity, seed, 0, &cells, monitor);
    if (!status) status = cgene_keep_undo_of_genes(cells);
    if (status) cgene_cells_free(cells);
    *result = status ? NULL : cells;
    return cgene_explained(monitor, status);
}
