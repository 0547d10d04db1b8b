/* The inside of a population. */
#ifndef CGENE_CELLS_H
#define CGENE_CELLS_H

#include "cgene.h"
#include "core/monitor.h"
#include "sampling/stream.h"

/* Counts stay below this, so they are exact as doubles. */
#define MAX_COUNT ((int64_t)1 << 53)

struct cgene_cells {
    size_t count, capacity, states;
    cgene_sampler sampler;
    double step, time;
    int32_t *promoter;
    int64_t *mrna;
    double *protein;
    cgene_stream *streams;
    uint8_t *methods; /* scratch: the cgene_method of each cell in this step */
    cgene_rates rates;
    cgene_rates shared;  /* one row, which `rates` is until the host asks for rates per cell */
    const char *refusal; /* why the last step was refused, and for which cell */
    size_t culprit;
};

static inline bool has_own_rates(const cgene_cells *cells)
{
    return cells->rates.switching != cells->shared.switching;
}

static inline cgene_gene gene_of(const cgene_cells *cells, size_t cell)
{
    const cgene_rates *rates = &cells->rates;
    size_t states = cells->states, row = has_own_rates(cells) ? cell : 0;
    return (cgene_gene){states,
                        rates->switching + row * states * states,
                        rates->transcription + row * states,
                        rates->mrna_decay[row],
                        rates->translation[row],
                        rates->protein_decay[row]};
}

/* A cell that was checked. It is kept in range even if another thread has written to it since. */
static inline cgene_state state_of(const cgene_cells *cells, size_t cell)
{
    cgene_state state = {cells->promoter[cell], cells->mrna[cell], cells->protein[cell]};
    if ((size_t)state.promoter >= cells->states) state.promoter = 0;
    if ((uint64_t)state.mrna > MAX_COUNT) state.mrna = 0;
    return state;
}

static inline void set_state(cgene_cells *cells, size_t cell, cgene_state state)
{
    cells->promoter[cell] = state.promoter;
    cells->mrna[cell] = state.mrna;
    cells->protein[cell] = state.protein;
}

/* Zeroed cells with neither rates nor streams yet. It checks the sizes, sampler and step. */
cgene_status cgene_cells_allocate(size_t states, size_t count, const cgene_cells_options *options,
                                  cgene_cells **cells);

/* Gives the cells the streams numbered from `first`, so that an ensemble can be run in parts. */
cgene_status cgene_cells_seed(cgene_cells *cells, uint64_t seed, uint64_t first,
                              cgene_monitor *monitor);

/* Copies the time, states and streams into cells with enough capacity. */
void cgene_cells_copy_state(const cgene_cells *from, cgene_cells *to);

#endif
