#include "sampling/cells.h"

#include <math.h>
#include <string.h>

#include "core/memory.h"

#define MAX_RATES 1e9  /* in the table of rates per cell */
#define MAX_QUEUED 1e9 /* the room of all the queues */

static cgene_status allocate_rates(size_t states, size_t rows, cgene_rate_table *rates)
{
    size_t arrays = states * states + states;
    if ((double)rows * (double)(arrays + RATE_COUNT) > MAX_RATES) return CGENE_LIMIT;
    double *table = cgene_allocate(rows * (arrays + RATE_COUNT), sizeof *table);
    if (!table) return CGENE_NO_MEMORY;
    rates->switching = table, rates->transcription = table + rows * states * states;
    for (size_t rate = 0; rate < RATE_COUNT; rate++)
        rates->rate[rate] = table + rows * (arrays + rate);
    return CGENE_OK;
}

static void set_row(const cgene_rate_table *rates, size_t row, cgene_kinetics gene)
{
    size_t states = gene.states, square = states * states;
    memmove(rates->switching + row * square, gene.switching, square * sizeof(double));
    memmove(rates->transcription + row * states, gene.transcription, states * sizeof(double));
    for (int rate = 0; rate < RATE_COUNT; rate++) rates->rate[rate][row] = gene.rate[rate];
}

cgene_status cgene_cells_allocate(size_t states, size_t count, size_t capacity,
                                  cgene_sampler sampler, double step, cgene_cells **result,
                                  cgene_monitor *monitor)
{
    if (!capacity) capacity = count;
    if (capacity < count)
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT, "capacity is below the number of cells");
    if ((unsigned)sampler > CGENE_CONDITIONAL || !cgene_is_amount(step))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "the sampler is unknown, or its step is negative or not finite");
    if (capacity > CGENE_MAX_CELLS)
        return cgene_refuse(monitor, CGENE_LIMIT, "cells and capacity may be at most 1e+08");
    cgene_cells *cells = cgene_allocate(1, sizeof *cells);
    if (!cells) return CGENE_NO_MEMORY;
    *cells = (cgene_cells){
        .count = count, .capacity = capacity, .states = states, .sampler = sampler, .step = step};
    cells->promoter = cgene_allocate(capacity, sizeof *cells->promoter);
    cells->mrna = cgene_allocate(capacity, sizeof *cells->mrna);
    cells->protein = cgene_allocate(capacity, sizeof *cells->protein);
    cells->streams = cgene_allocate(capacity, sizeof *cells->streams);
    cells->methods = cgene_allocate(capacity, sizeof *cells->methods);
    if (!cells->promoter || !cells->mrna || !cells->protein || !cells->streams || !cells->methods ||
        allocate_rates(states, 1, &cells->shared)) {
        cgene_cells_free(cells);
        return CGENE_NO_MEMORY;
    }
    cells->rates = cells->shared;
    *result = cells;
    return CGENE_OK;
}

cgene_status cgene_cells_add_stages(cgene_cells *cells, size_t room, cgene_monitor *monitor)
{
    if (is_staged(cells) && room <= cells->room) return CGENE_OK;
    if (cells->sampler == CGENE_TAU_LEAP)
        return cgene_refuse(monitor, CGENE_UNSUPPORTED,
                            "TauLeap cannot take stages; use Gillespie() or Conditional()");
    if ((double)cells->capacity * (double)room > MAX_QUEUED)
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "the queues of nascent transcripts would need room for %.2g in each of "
                            "%zu cells, and the limit is %.0e in all",
                            (double)room, cells->capacity, MAX_QUEUED);
    cgene_status status =
        cells->undo ? cgene_cells_add_stages(cells->undo, room, monitor) : CGENE_OK;
    if (status) return status;
    double *queue = cgene_allocate(cells->capacity * room, sizeof *queue);
    if (queue && !is_staged(cells) &&
        (cells->nascent = cgene_allocate(cells->capacity, 2 * sizeof *cells->nascent)))
        cells->precursor = cells->nascent + cells->capacity;
    if (!queue || !is_staged(cells)) return cgene_release(queue), CGENE_NO_MEMORY;
    for (size_t i = 0; cells->room && i < cells->count; i++)
        memcpy(queue + i * room, queue_of(cells, i), (size_t)cells->nascent[i] * sizeof *queue);
    cgene_release(cells->queue);
    cells->queue = queue, cells->room = room;
    return CGENE_OK;
}

cgene_status cgene_cells_reserve(cgene_cells *cells, size_t nascent)
{
    if (!cells) return CGENE_BAD_ARGUMENT;
    cgene_monitor *monitor = cleared_monitor(cells);
    /* Cells with no room have no delay, and never will. */
    if (!cells->room) return CGENE_OK;
    return cgene_explained(monitor, cgene_cells_add_stages(cells, nascent, monitor));
}

cgene_status cgene_cells_keep_undo(cgene_cells *cells)
{
    if (cells->undo) return CGENE_OK;
    cgene_cells *undo = NULL;
    cgene_status status =
        cgene_cells_allocate(1, 0, cells->capacity, CGENE_GILLESPIE, 0, &undo, NULL);
    if (!status && is_staged(cells)) status = cgene_cells_add_stages(undo, cells->room, NULL);
    if (status) cgene_cells_free(undo);
    cells->undo = status ? NULL : undo;
    return status;
}

void cgene_free_network(cgene_network *network)
{
    for (size_t i = 0; i < network->genes; i++) {
        if (network->gene[i]) network->gene[i]->network = NULL;
        cgene_cells_free(network->gene[i]);
    }
    cgene_release(network->gene);
    cgene_release(network->regulation);
    cgene_release(network->scratch);
}

void cgene_cells_free(cgene_cells *cells)
{
    if (!cells) return;
    cgene_network *network = cells->network;
    if (network) {
        cgene_free_network(network);
        cgene_release(network);
        return;
    }
    if (has_own_rates(cells)) cgene_release(cells->rates.switching);
    cgene_cells_free(cells->undo);
    cgene_cells_set_courses(cells, 0);
    cgene_release(cells->queue);
    cgene_release(cells->nascent);
    cgene_release(cells->shared.switching);
    cgene_release(cells->methods);
    cgene_release(cells->streams);
    cgene_release(cells->protein);
    cgene_release(cells->mrna);
    cgene_release(cells->promoter);
    cgene_release(cells);
}

size_t cgene_cells_count(const cgene_cells *cells) { return cells ? cells->count : 0; }
size_t cgene_cells_capacity(const cgene_cells *cells) { return cells ? cells->capacity : 0; }
double cgene_cells_time(const cgene_cells *cells) { return cells ? cells->time : 0; }
int32_t *cgene_cells_promoter(cgene_cells *cells) { return cells ? cells->promoter : NULL; }
int64_t *cgene_cells_mrna(cgene_cells *cells) { return cells ? cells->mrna : NULL; }
double *cgene_cells_protein(cgene_cells *cells) { return cells ? cells->protein : NULL; }
const int64_t *cgene_cells_nascent(cgene_cells *cells) { return cells ? cells->nascent : NULL; }
int64_t *cgene_cells_precursor(cgene_cells *cells) { return cells ? cells->precursor : NULL; }

cgene_cells *cgene_cells_gene(cgene_cells *cells, size_t gene)
{
    return cells && gene < gene_count(cells) ? gene_number(cells, gene) : NULL;
}

const char *cgene_cells_refusal(const cgene_cells *cells)
{
    return cells ? cells->monitor.reason : "the cells are null";
}

void cgene_cells_set_row(cgene_cells *cells, size_t cell, const cgene_kinetics *gene)
{
    set_row(&cells->rates, has_own_rates(cells) ? cell : 0, *gene);
}

void cgene_cells_set_kinetics(cgene_cells *cells, const cgene_kinetics *gene)
{
    size_t rows = has_own_rates(cells) ? cells->count : 1;
    for (size_t row = 0; row < rows; row++) set_row(&cells->rates, row, *gene);
}

cgene_status cgene_cells_set_courses(cgene_cells *cells, size_t courses)
{
    bool same = courses == cells->courses;
    cgene_course *course = same      ? cells->course
                           : courses ? cgene_allocate(courses, sizeof *course)
                                     : NULL;
    uint32_t *course_of = same          ? cells->course_of
                          : courses > 1 ? cgene_allocate(cells->capacity, sizeof *course_of)
                                        : NULL;
    if ((courses && !course) || (courses > 1 && !course_of))
        return cgene_release(course), cgene_release(course_of), CGENE_NO_MEMORY;
    for (size_t i = 0; i < cells->courses; i++)
        cgene_experiment_free(cells->course[i].schedule), cells->course[i] = (cgene_course){0};
    if (!same) cgene_release(cells->course), cgene_release(cells->course_of);
    cells->courses = courses, cells->course = course, cells->course_of = course_of;
    return CGENE_OK;
}

cgene_status cgene_course_set(cgene_course *course, size_t states, size_t count,
                              const cgene_piece *changes)
{
    cgene_status status = count ? cgene_experiment_create(states, &course->schedule) : CGENE_OK;
    for (size_t i = 0; !status && i < count; i++) {
        cgene_experiment_change_at(course->schedule, changes[i].time);
        status = cgene_experiment_set_kinetics(course->schedule, &changes[i].gene);
    }
    return status;
}

cgene_status cgene_cells_own_rates(cgene_cells *cells, cgene_monitor *monitor)
{
    if (changes_left(cells))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "the Schedule would overwrite rates per cell; end it with set_gene");
    if (has_own_rates(cells)) return CGENE_OK;
    cgene_kinetics gene = gene_of(cells, 0);
    cgene_status status = allocate_rates(cells->states, cells->capacity, &cells->rates);
    if (status == CGENE_LIMIT)
        cgene_refuse(monitor, status, "there are too many cells and states for rates per cell");
    if (!status) cgene_cells_set_kinetics(cells, &gene);
    return status;
}

cgene_status cgene_cells_expose(cgene_cells *cells, cgene_rate rate, cgene_monitor *monitor)
{
    cgene_kinetics changed = cgene_unset_kinetics(cells->states);
    changed.rate[rate] = 1;
    cgene_status status = cgene_cells_own_rates(cells, monitor);
    return status || !needs_stages(cells, &changed) ? status
                                                    : cgene_cells_add_stages(cells, 0, monitor);
}

cgene_status cgene_cells_rate(cgene_cells *cells, cgene_rate rate, double **values)
{
    if (!cells) return CGENE_BAD_ARGUMENT;
    cgene_monitor *monitor = cleared_monitor(cells);
    if (!values || (unsigned)rate >= RATE_COUNT || rate == CGENE_DELAY ||
        rate == CGENE_DISCRETE_PROTEIN)
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "a pointer is null, or the rate is not one that a cell can change");
    cgene_status status = cgene_cells_expose(cells, rate, monitor);
    if (!status) *values = cells->rates.rate[rate];
    return cgene_explained(monitor, status);
}

static void copy_stages(const cgene_cells *from, size_t source, cgene_cells *to, size_t target)
{
    to->precursor[target] = from->precursor[source];
    to->nascent[target] = from->nascent[source];
    memcpy(queue_of(to, target), queue_of(from, source),
           (size_t)from->nascent[source] * sizeof(double));
}

void cgene_copy_cell(const cgene_cells *from, size_t source, cgene_cells *to, size_t target)
{
    to->promoter[target] = from->promoter[source];
    to->mrna[target] = from->mrna[source];
    to->protein[target] = from->protein[source];
    to->streams[target] = from->streams[source];
    if (is_staged(from)) copy_stages(from, source, to, target);
}

cgene_status cgene_check_stages(const cgene_cells *cells, size_t cell, cgene_monitor *monitor)
{
    double protein = cells->protein[cell];
    const char *why =
        (uint64_t)cells->precursor[cell] > MAX_COUNT ? "precursor is negative or above 9e15"
        : gene_of(cells, cell).discrete_protein &&
                !(protein >= 0 && protein <= (double)MAX_COUNT && protein == floor(protein))
            ? "discrete protein is not a whole number from 0 to 9e15"
            : NULL;
    return why ? cgene_refuse(monitor, CGENE_BAD_ARGUMENT, "cell %zu: %s", cell, why) : CGENE_OK;
}

void cgene_cells_copy_state(const cgene_cells *from, cgene_cells *to)
{
    size_t count = to->count = from->count;
    to->time = from->time;
    memcpy(to->promoter, from->promoter, count * sizeof *to->promoter);
    memcpy(to->mrna, from->mrna, count * sizeof *to->mrna);
    memcpy(to->protein, from->protein, count * sizeof *to->protein);
    memcpy(to->streams, from->streams, count * sizeof *to->streams);
    for (size_t i = 0; is_staged(from) && i < count; i++) copy_stages(from, i, to, i);
}

cgene_status cgene_copy_gene(const cgene_cells *cells, cgene_cells **result)
{
    cgene_cells *copy = NULL;
    cgene_status status = cgene_cells_allocate(cells->states, cells->count, cells->capacity,
                                               cells->sampler, cells->step, &copy, NULL);
    if (!status && has_own_rates(cells)) status = cgene_cells_own_rates(copy, NULL);
    if (!status && is_staged(cells)) status = cgene_cells_add_stages(copy, cells->room, NULL);
    if (!status && needs_undo(cells)) status = cgene_cells_keep_undo(copy);
    if (!status) status = cgene_cells_set_courses(copy, cells->courses);
    for (size_t i = 0; !status && i < cells->courses; i++) {
        const cgene_course *course = cells->course + i;
        if (changes_left_in(course))
            status = cgene_course_set(copy->course + i, cells->states, changes_left_in(course),
                                      course->schedule->piece + course->piece + 1);
    }
    if (status) {
        cgene_cells_free(copy);
        return status;
    }
    cgene_cells_copy_state(cells, copy);
    if (cells->course_of)
        memcpy(copy->course_of, cells->course_of, cells->count * sizeof *copy->course_of);
    size_t rows = has_own_rates(cells) ? cells->count : 1;
    for (size_t row = 0; row < rows; row++) set_row(&copy->rates, row, gene_of(cells, row));
    *result = copy;
    return CGENE_OK;
}
