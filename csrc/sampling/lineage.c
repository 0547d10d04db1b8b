/* Cells that divide, and cells that are taken out. */
#include "sampling/cells.h"
#include "sampling/draws.h"

static void copy_with_rates(cgene_cells *cells, size_t from, size_t to)
{
    cgene_copy_cell(cells, from, cells, to);
    if (cells->course_of) cells->course_of[to] = cells->course_of[from];
    if (has_own_rates(cells)) {
        cgene_kinetics gene = gene_of(cells, from);
        cgene_cells_set_row(cells, to, &gene);
    }
}

/* The daughter begins as a copy of her parent. */
static void share_stages(cgene_cells *cells, size_t parent, size_t daughter, double share)
{
    cgene_stream *stream = &cells->streams[parent];
    cells->precursor[daughter] =
        cgene_draw_binomial(stream, cells->precursor[parent], share, 1 - share);
    cells->precursor[parent] -= cells->precursor[daughter];
    int64_t nascent = cells->nascent[parent];
    cells->nascent[parent] = cells->nascent[daughter] = 0;
    for (int64_t i = 0; i < nascent; i++) {
        size_t heir = stream_uniform(stream) < share ? daughter : parent;
        queue_of(cells, heir)[cells->nascent[heir]++] = queue_of(cells, parent)[i];
    }
}

static cgene_status check_parent(const cgene_cells *cells, size_t parent, cgene_monitor *monitor)
{
    int64_t mrna = cells->mrna[parent];
    if (mrna < 0 || mrna > MAX_COUNT)
        return cgene_refuse(monitor, mrna < 0 ? CGENE_BAD_ARGUMENT : CGENE_LIMIT,
                            "cell %zu: mrna is negative or above 9e15", parent);
    return is_staged(cells) ? cgene_check_stages(cells, parent, monitor) : CGENE_OK;
}

cgene_status cgene_check_division(cgene_cells *cells, size_t parent, cgene_monitor *monitor)
{
    for (size_t g = 0; g < gene_count(cells); g++) {
        cgene_status status = check_parent(gene_number(cells, g), parent, monitor);
        if (status) return cells->network ? cgene_blame_gene(monitor, status, g) : status;
    }
    return CGENE_OK;
}

static void divide_gene(cgene_cells *cells, size_t parent, double share)
{
    int64_t mrna = cells->mrna[parent];
    size_t daughter = cells->count++;
    copy_with_rates(cells, parent, daughter);
    /* Her stream comes from her parent's, so a lineage does not depend on the other cells. */
    cgene_stream *stream = &cells->streams[parent];
    uint64_t seed = stream_next(stream);
    cells->streams[daughter] = stream_for(seed, stream_next(stream));
    cells->mrna[daughter] = cgene_draw_binomial(stream, mrna, share, 1 - share);
    cells->mrna[parent] = mrna - cells->mrna[daughter];
    if (is_staged(cells)) share_stages(cells, parent, daughter, share);
    cells->protein[daughter] =
        gene_of(cells, parent).discrete_protein
            ? (double)cgene_draw_binomial(stream, (int64_t)cells->protein[parent], share, 1 - share)
            : cells->protein[parent] * share;
    cells->protein[parent] -= cells->protein[daughter];
}

cgene_status cgene_cells_divide(cgene_cells *cells, size_t parent, double share)
{
    if (!cells) return CGENE_BAD_ARGUMENT;
    cgene_monitor *monitor = cleared_monitor(cells);
    if (parent >= cells->count || !(share >= 0 && share <= 1))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "the parent must be one of the cells, and the share from 0 to 1");
    cgene_status status = cgene_check_division(cells, parent, monitor);
    if (status) return status;
    if (cells->count == cells->capacity)
        return cgene_refuse(monitor, CGENE_LIMIT, "the capacity of %zu is used up", cells->count);
    for (size_t g = 0; g < gene_count(cells); g++)
        divide_gene(gene_number(cells, g), parent, share);
    return CGENE_OK;
}

static void remove_from_gene(cgene_cells *cells, size_t count, const size_t *indices)
{
    size_t gone = 0;
    for (size_t cell = count ? indices[0] : cells->count; cell < cells->count; cell++) {
        if (gone < count && indices[gone] == cell)
            gone++;
        else
            copy_with_rates(cells, cell, cell - gone);
    }
    cells->count -= gone;
}

cgene_status cgene_cells_remove(cgene_cells *cells, size_t count, const size_t *indices)
{
    if (!cells) return CGENE_BAD_ARGUMENT;
    cgene_monitor *monitor = cleared_monitor(cells);
    for (size_t i = 0; i < count; i++)
        if (!indices || indices[i] >= cells->count || (i && indices[i] <= indices[i - 1]))
            return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                                "the indices must rise strictly, and be below %zu", cells->count);
    for (size_t g = 0; g < gene_count(cells); g++)
        remove_from_gene(gene_number(cells, g), count, indices);
    return CGENE_OK;
}
