/* A network is put together from its genes when it is started, copied or restored. Its words are
 *
 *   "cgcells\n", format 5, genes, regulations, the fields of each cgene_regulation, a checksum
 *   the words of each gene, as in saving.c */
#include "sampling/network.h"

#include "core/memory.h"
#include "sampling/saving.h"
#include "sampling/start.h"
#include "sampling/thinning.h"

enum { HEADER_WORDS = 4, REGULATION_WORDS = sizeof(cgene_regulation) / WORD };

/* With null genes. */
static cgene_status allocate(size_t genes, size_t regulations, cgene_network *network)
{
    *network = (cgene_network){genes, regulations, cgene_allocate(genes, sizeof *network->gene),
                               cgene_allocate(regulations, sizeof *network->regulation), NULL};
    if (!network->gene) network->genes = 0;
    return network->gene && network->regulation ? CGENE_OK : CGENE_NO_MEMORY;
}

/* Hands the parts over to the first gene, or frees them if `status` is a failure. */
static cgene_status join(cgene_network parts, cgene_status status, cgene_cells **result)
{
    cgene_network *network = status ? NULL : cgene_allocate(1, sizeof *network);
    if (network) parts.scratch = cgene_allocate(BEST_KERNEL(cgene_thinning_size)(&parts), 1);
    if (!parts.scratch) {
        cgene_free_network(&parts);
        cgene_release(network);
        return status ? status : CGENE_NO_MEMORY;
    }
    *network = parts;
    for (size_t g = 0; g < parts.genes; g++) parts.gene[g]->network = network;
    *result = parts.gene[0];
    return CGENE_OK;
}

cgene_status cgene_keep_undo_of_genes(cgene_cells *cells)
{
    cgene_status status = CGENE_OK;
    for (size_t g = 0; !status && g < gene_count(cells); g++)
        status = cgene_cells_keep_undo(gene_number(cells, g));
    return status;
}

static cgene_status start_gene(const cgene_experiment *experiment, size_t count, size_t capacity,
                               uint64_t seed, uint64_t first, cgene_cells **cells,
                               cgene_monitor *monitor)
{
    cgene_status status = cgene_cells_allocate(experiment->states, count, capacity, CGENE_GILLESPIE,
                                               0, cells, monitor);
    if (!status) status = cgene_cells_start(*cells, experiment, seed, first, monitor);
    if (status || !(*cells)->room) return status;
    return cgene_cells_add_stages(*cells, (*cells)->room + EVENTS_AHEAD, monitor);
}

cgene_status cgene_network_start(size_t genes, const cgene_experiment *const *experiments,
                                 size_t count, size_t capacity, uint64_t seed, uint64_t first,
                                 cgene_cells **result, cgene_monitor *monitor)
{
    size_t regulations = 0;
    for (size_t g = 0; g < genes; g++) regulations += experiments[g]->regulations;
    if (genes > MAX_GENES || regulations > MAX_REGULATIONS)
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "a network may have at most 1e6 genes and 1e8 regulations");
    cgene_network parts;
    cgene_status status = allocate(genes, regulations, &parts);
    for (size_t g = 0, at = 0; !status && g < genes; g++) {
        for (size_t i = 0; !status && i < experiments[g]->regulations; i++, at++) {
            parts.regulation[at] = experiments[g]->regulation[i], parts.regulation[at].target = g;
            if (parts.regulation[at].source >= genes)
                status = cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                                      "a regulation's source is not one of the %zu genes", genes);
        }
        if (!status)
            status = start_gene(experiments[g], count, capacity, scramble(seed ^ scramble(g)),
                                first, parts.gene + g, monitor);
        if (status) cgene_blame_gene(monitor, status, g);
    }
    return join(parts, status, result);
}

/* The work is found to be too much, or a queue full, only part of the way through a step. */
static cgene_status join_with_undo(cgene_network parts, cgene_status status, cgene_cells **result)
{
    for (size_t g = 0; !status && g < parts.genes; g++)
        status = cgene_cells_keep_undo(parts.gene[g]);
    return join(parts, status, result);
}

cgene_status cgene_cells_copy(const cgene_cells *cells, cgene_cells **result)
{
    if (result) *result = NULL;
    if (!cells || !result) return CGENE_BAD_ARGUMENT;
    const cgene_network *network = cells->network;
    if (!network) return cgene_copy_gene(cells, result);
    cgene_network parts;
    cgene_status status = allocate(network->genes, network->regulations, &parts);
    if (!status)
        memcpy(parts.regulation, network->regulation, parts.regulations * sizeof *parts.regulation);
    for (size_t g = 0; !status && g < parts.genes; g++)
        status = cgene_copy_gene(network->gene[g], parts.gene + g);
    return join_with_undo(parts, status, result);
}

static size_t size_before_genes(size_t regulations)
{
    return WORD * (HEADER_WORDS + REGULATION_WORDS * regulations + 1);
}

size_t cgene_cells_saved_size(const cgene_cells *cells)
{
    if (!cells || !cells->network) return cells ? cgene_gene_saved_size(cells) : 0;
    size_t size = size_before_genes(cells->network->regulations);
    for (size_t g = 0; g < gene_count(cells); g++)
        size += cgene_gene_saved_size(cells->network->gene[g]);
    return size;
}

cgene_status cgene_cells_save(const cgene_cells *cells, size_t size, void *bytes)
{
    if (!cells || !bytes || size < cgene_cells_saved_size(cells)) return CGENE_BAD_ARGUMENT;
    const cgene_network *network = cells->network;
    if (!network) return cgene_save_gene(cells, bytes), CGENE_OK;
    tape t = {.target = bytes};
    pass(&t, (uint64_t[]){MAGIC, NETWORK_FORMAT, network->genes, network->regulations},
         HEADER_WORDS);
    pass(&t, network->regulation, REGULATION_WORDS * network->regulations);
    pass(&t, &(uint64_t){t.checksum}, 1);
    for (size_t g = 0; g < network->genes; t.target += cgene_gene_saved_size(network->gene[g++]))
        cgene_save_gene(network->gene[g], t.target);
    return CGENE_OK;
}

static bool fit_together(const cgene_network *parts)
{
    bool fit = true;
    for (size_t g = 0; g < parts->genes; g++) {
        const cgene_cells *gene = parts->gene[g], *first = parts->gene[0];
        fit &= gene->count == first->count && gene->capacity == first->capacity &&
               gene->time == first->time && gene->sampler == CGENE_GILLESPIE && gene->courses < 2;
    }
    for (size_t i = 0; fit && i < parts->regulations; i++) {
        const cgene_regulation *r = parts->regulation + i;
        fit = r->source < parts->genes && r->target < parts->genes &&
              (!i || r->target >= r[-1].target) &&
              cgene_is_regulation(r, parts->gene[r->target]->states);
    }
    return fit;
}

static cgene_status restore_network(tape t, size_t size, uint64_t genes, uint64_t regulations,
                                    cgene_cells **result)
{
    if (!genes || genes > MAX_GENES || regulations > MAX_REGULATIONS ||
        size < size_before_genes(regulations) + WORD * genes)
        return CGENE_BAD_ARGUMENT;
    cgene_network parts;
    cgene_status status = allocate(genes, regulations, &parts);
    if (!status) {
        pass(&t, parts.regulation, REGULATION_WORDS * regulations);
        uint64_t expected = t.checksum, checksum = 0;
        pass(&t, &checksum, 1);
        if (checksum != expected) status = CGENE_BAD_ARGUMENT;
    }
    size -= size_before_genes(regulations);
    for (size_t g = 0, used = 0; !status && g < genes; g++, t.source += used, size -= used)
        status = cgene_restore_gene(size, t.source, parts.gene + g, &used);
    if (!status && !fit_together(&parts)) status = CGENE_BAD_ARGUMENT;
    return join_with_undo(parts, status, result);
}

cgene_status cgene_cells_restore(size_t size, const void *bytes, cgene_cells **result)
{
    if (!result) return CGENE_BAD_ARGUMENT;
    *result = NULL;
    tape t = {.source = bytes};
    uint64_t header[HEADER_WORDS] = {0};
    if (bytes && size >= sizeof header) pass(&t, header, HEADER_WORDS);
    if (header[0] == MAGIC && header[1] == NETWORK_FORMAT)
        return restore_network(t, size, header[2], header[3], result);
    return cgene_restore_gene(size, bytes, result, &(size_t){0});
}
