/* Making, copying, growing and freeing a population. */
#include "sampling/cells.h"

#include <math.h>
#include <string.h>

#include "core/gene.h"
#include "core/memory.h"
#include "sampling/draws.h"
#include "sampling/steady.h"

#define MAX_RATES 1e9 /* in the table of rates per cell */

static cgene_status allocate_rates(size_t states, size_t rows, cgene_rates *rates)
{
    size_t width = states * states + states + 3;
    if ((double)rows * (double)width > MAX_RATES) return CGENE_LIMIT;
    double *table = cgene_allocate(rows * width, sizeof *table);
    if (!table) return CGENE_NO_MEMORY;
    double *single = table + rows * (width - 3);
    *rates = (cgene_rates){table, table + rows * states * states, single, single + rows,
                           single + 2 * rows};
    return CGENE_OK;
}

static void set_row(const cgene_rates *rates, size_t row, cgene_gene gene)
{
    size_t states = gene.states, square = states * states;
    memmove(rates->switching + row * square, gene.switching, square * sizeof(double));
    memmove(rates->transcription + row * states, gene.transcription, states * sizeof(double));
    rates->mrna_decay[row] = gene.mrna_decay;
    rates->translation[row] = gene.translation;
    rates->protein_decay[row] = gene.protein_decay;
}

cgene_status cgene_cells_allocate(size_t states, size_t count, const cgene_cells_options *options,
                                  cgene_cells **result)
{
    size_t capacity = options->capacity ? options->capacity : count;
    if (capacity < count || (unsigned)options->sampler > CGENE_CONDITIONAL ||
        !(options->step >= 0 && options->step < INFINITY))
        return CGENE_BAD_ARGUMENT;
    if (capacity > CGENE_MAX_CELLS) return CGENE_LIMIT;
    cgene_cells *cells = cgene_allocate(1, sizeof *cells);
    if (!cells) return CGENE_NO_MEMORY;
    *cells = (cgene_cells){.count = count,
                           .capacity = capacity,
                           .states = states,
                           .sampler = options->sampler,
                           .step = options->step};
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

cgene_status cgene_cells_seed(cgene_cells *cells, uint64_t seed, uint64_t first,
                              cgene_monitor *monitor)
{
    for (size_t i = 0; i < cells->count; i++) {
        cells->streams[i] = stream_for(seed, first + i);
        if (cgene_interrupted(monitor, 20, 0)) return CGENE_INTERRUPTED;
    }
    return CGENE_OK;
}

cgene_status cgene_cells_create(const cgene_gene *gene, size_t count,
                                const cgene_cells_options *options, cgene_cells **result)
{
    static const cgene_cells_options defaults;
    if (!result) return CGENE_BAD_ARGUMENT;
    *result = NULL;
    if (!options) options = &defaults;
    cgene_cells *cells;
    cgene_status status = cgene_request_check(gene, 0, &options->start);
    if (!status) status = cgene_cells_allocate(gene->states, count, options, &cells);
    if (status) return status;
    set_row(&cells->shared, 0, *gene);
    cgene_cells_seed(cells, options->seed, 0, NULL);
    for (size_t i = 0; i < count; i++) set_state(cells, i, options->start);
    if (options->steady_state) status = cgene_cells_settle(cells, NULL);
    if (status) cgene_cells_free(cells);
    *result = status ? NULL : cells;
    return status;
}

void cgene_cells_free(cgene_cells *cells)
{
    if (!cells) return;
    if (has_own_rates(cells)) cgene_release(cells->rates.switching);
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

cgene_status cgene_cells_set_gene(cgene_cells *cells, const cgene_gene *gene)
{
    cgene_status status = cgene_gene_check(gene);
    if (status) return status;
    if (!cells || gene->states != cells->states) return CGENE_BAD_ARGUMENT;
    size_t rows = has_own_rates(cells) ? cells->count : 1;
    for (size_t row = 0; row < rows; row++) set_row(&cells->rates, row, *gene);
    return CGENE_OK;
}

cgene_status cgene_cells_rates(cgene_cells *cells, cgene_rates *rates)
{
    if (!cells || !rates) return CGENE_BAD_ARGUMENT;
    if (!has_own_rates(cells)) {
        cgene_gene gene = gene_of(cells, 0);
        cgene_status status = allocate_rates(cells->states, cells->capacity, &cells->rates);
        if (status) return status;
        for (size_t i = 0; i < cells->count; i++) set_row(&cells->rates, i, gene);
    }
    *rates = cells->rates;
    return CGENE_OK;
}

static void copy_cell(cgene_cells *cells, size_t from, size_t to)
{
    cells->promoter[to] = cells->promoter[from];
    cells->mrna[to] = cells->mrna[from];
    cells->protein[to] = cells->protein[from];
    cells->streams[to] = cells->streams[from];
    if (has_own_rates(cells)) set_row(&cells->rates, to, gene_of(cells, from));
}

cgene_status cgene_cells_divide(cgene_cells *cells, size_t parent, double share)
{
    if (!cells || parent >= cells->count || !(share >= 0 && share <= 1)) return CGENE_BAD_ARGUMENT;
    int64_t mrna = cells->mrna[parent];
    if (mrna < 0) return CGENE_BAD_ARGUMENT;
    if (mrna > MAX_COUNT || cells->count == cells->capacity) return CGENE_LIMIT;
    size_t daughter = cells->count++;
    copy_cell(cells, parent, daughter);
    /* Her stream comes from her parent's, so a lineage does not depend on the other cells. */
    cgene_stream *stream = &cells->streams[parent];
    uint64_t seed = stream_next(stream);
    cells->streams[daughter] = stream_for(seed, stream_next(stream));
    cells->mrna[daughter] = cgene_draw_binomial(stream, mrna, share, 1 - share);
    cells->mrna[parent] = mrna - cells->mrna[daughter];
    cells->protein[daughter] *= share;
    cells->protein[parent] -= cells->protein[daughter];
    return CGENE_OK;
}

cgene_status cgene_cells_remove(cgene_cells *cells, size_t count, const size_t *indices)
{
    if (!cells || (count && !indices)) return CGENE_BAD_ARGUMENT;
    for (size_t i = 0; i < count; i++)
        if (indices[i] >= cells->count || (i && indices[i] <= indices[i - 1]))
            return CGENE_BAD_ARGUMENT;
    size_t gone = 0;
    for (size_t cell = count ? indices[0] : cells->count; cell < cells->count; cell++) {
        if (gone < count && indices[gone] == cell)
            gone++;
        else
            copy_cell(cells, cell, cell - gone);
    }
    cells->count -= gone;
    return CGENE_OK;
}

void cgene_cells_copy_state(const cgene_cells *from, cgene_cells *to)
{
    size_t count = to->count = from->count;
    to->time = from->time;
    memcpy(to->promoter, from->promoter, count * sizeof *to->promoter);
    memcpy(to->mrna, from->mrna, count * sizeof *to->mrna);
    memcpy(to->protein, from->protein, count * sizeof *to->protein);
    memcpy(to->streams, from->streams, count * sizeof *to->streams);
}

cgene_status cgene_cells_copy(const cgene_cells *cells, cgene_cells **result)
{
    if (result) *result = NULL;
    if (!cells || !result) return CGENE_BAD_ARGUMENT;
    cgene_cells_options options = {
        .capacity = cells->capacity, .sampler = cells->sampler, .step = cells->step};
    cgene_cells *copy = NULL;
    cgene_status status = cgene_cells_allocate(cells->states, cells->count, &options, &copy);
    if (!status && has_own_rates(cells))
        status = allocate_rates(cells->states, cells->capacity, &copy->rates);
    if (status) {
        cgene_cells_free(copy);
        return status;
    }
    cgene_cells_copy_state(cells, copy);
    size_t rows = has_own_rates(cells) ? cells->count : 1;
    for (size_t row = 0; row < rows; row++) set_row(&copy->rates, row, gene_of(cells, row));
    *result = copy;
    return CGENE_OK;
}
