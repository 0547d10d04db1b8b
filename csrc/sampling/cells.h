/* The storage of a population. */
#ifndef CGENE_CELLS_H
#define CGENE_CELLS_H

#include "core/experiment.h"
#include "sampling/stream.h"

/* Counts stay below this, so they are exact as doubles. */
#define MAX_COUNT ((int64_t)1 << 53)

/* The fields of cgene_kinetics, for one cell after another. One allocation begins at `switching`.
 */
typedef struct cgene_rate_table {
    double *switching, *transcription, *rate[RATE_COUNT];
} cgene_rate_table;

/* The changes of rates that some cells follow. */
typedef struct cgene_course {
    cgene_experiment *schedule; /* null, or holds the changes to come after `piece` */
    size_t piece;
} cgene_course;

/* The most events that a network's gene is simulated ahead. Its queue has room for as many more. */
enum { EVENTS_AHEAD = 32 };

/* Genes that are in the same cells. Each has a cgene_cells, and all have one count and time. */
typedef struct cgene_network {
    size_t genes, regulations;
    cgene_cells **gene;
    cgene_regulation *regulation; /* in the order of their targets */
    void *scratch;                /* for thinning */
} cgene_network;

struct cgene_cells {
    size_t count, capacity, states;
    cgene_sampler sampler;
    double step, time;
    int32_t *promoter;
    int64_t *mrna;
    double *protein;
    cgene_stream *streams;
    /* These are null unless the cells are staged: see needs_stages. */
    int64_t *nascent, *precursor;
    double *queue; /* `room` for each cell: the times until its nascent transcripts are released */
    size_t room;
    uint8_t *methods; /* scratch: the cgene_method of each cell in this step */
    cgene_rate_table rates;
    cgene_rate_table shared; /* one row, which `rates` is until the host asks for rates per cell */
    size_t courses;
    cgene_course *course;
    uint32_t *course_of;    /* for each cell of a mixture; null if all are on the first */
    size_t alone;           /* 0, or 1 + the only cell that is being moved */
    cgene_network *network; /* null for a gene on its own */
    cgene_cells *undo;      /* null, or room for the state to return to after a failed step */
    cgene_monitor monitor;  /* for public calls */
};

static inline size_t gene_count(const cgene_cells *cells)
{
    return cells->network ? cells->network->genes : 1;
}

static inline cgene_cells *gene_number(cgene_cells *cells, size_t gene)
{
    return cells->network ? cells->network->gene[gene] : cells;
}

static inline size_t first_moving(const cgene_cells *cells)
{
    return cells->alone ? cells->alone - 1 : 0;
}

static inline size_t end_of_moving(const cgene_cells *cells)
{
    return cells->alone ? cells->alone : cells->count;
}

/* Whether a step can be refused when some cells have already moved. */
static inline bool needs_undo(const cgene_cells *cells)
{
    return cells->room || cells->courses > 1;
}

static inline bool has_own_rates(const cgene_cells *cells)
{
    return cells->rates.switching != cells->shared.switching;
}

static inline bool is_staged(const cgene_cells *cells) { return cells->precursor; }

/* Whether cells must be staged to have this gene. */
static inline bool needs_stages(const cgene_cells *cells, const cgene_kinetics *gene)
{
    return cgene_has_stages(gene) || gene->precursor_decay > 0 || gene->discrete_protein ||
           (gene->dimerization > 0 && cells->sampler != CGENE_TAU_LEAP);
}

static inline double *queue_of(const cgene_cells *cells, size_t cell)
{
    return cells->queue + cell * cells->room;
}

static inline size_t changes_left_in(const cgene_course *course)
{
    return course->schedule ? course->schedule->pieces - 1 - course->piece : 0;
}

static inline size_t changes_left(const cgene_cells *cells)
{
    size_t changes = 0;
    for (size_t i = 0; i < cells->courses; i++) changes += changes_left_in(cells->course + i);
    return changes;
}

static inline cgene_kinetics gene_of(const cgene_cells *cells, size_t cell)
{
    const cgene_rate_table *rates = &cells->rates;
    size_t states = cells->states, row = has_own_rates(cells) ? cell : 0;
    cgene_kinetics gene = {.states = states,
                           .switching = rates->switching + row * states * states,
                           .transcription = rates->transcription + row * states};
    for (int rate = 0; rate < RATE_COUNT; rate++) gene.rate[rate] = rates->rate[rate][row];
    return gene;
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

/* Zeroed cells with neither rates nor streams yet. It checks the sizes, sampler and step. A
 * capacity of 0 is `count`. */
cgene_status cgene_cells_allocate(size_t states, size_t count, size_t capacity,
                                  cgene_sampler sampler, double step, cgene_cells **cells,
                                  cgene_monitor *monitor);

/* Makes the cells staged, if they are not, with at least this room in each queue. */
cgene_status cgene_cells_add_stages(cgene_cells *cells, size_t room, cgene_monitor *monitor);

/* Gives one cell these rates, or all of them if they share their rates. */
void cgene_cells_set_row(cgene_cells *cells, size_t cell, const cgene_kinetics *gene);

/* Gives every cell these rates. */
void cgene_cells_set_kinetics(cgene_cells *cells, const cgene_kinetics *gene);

/* Gives each cell its own row of `rates`, unless it has one. */
cgene_status cgene_cells_own_rates(cgene_cells *cells, cgene_monitor *monitor);

/* The same, and makes the cells staged if a host that writes this rate needs that. */
cgene_status cgene_cells_expose(cgene_cells *cells, cgene_rate rate, cgene_monitor *monitor);

/* Gives the cells so many courses with no changes yet; or none, which allocates nothing. If their
 * number is as before, each cell stays on its own. */
cgene_status cgene_cells_set_courses(cgene_cells *cells, size_t courses);

/* Sets the changes of a course that has none to copies of `count` pieces. */
cgene_status cgene_course_set(cgene_course *course, size_t states, size_t count,
                              const cgene_piece *changes);

/* From now on, a step that fails is undone. */
cgene_status cgene_cells_keep_undo(cgene_cells *cells);

/* Copies one cell's state and stream, between cells that are both staged or both not. */
void cgene_copy_cell(const cgene_cells *from, size_t source, cgene_cells *to, size_t target);

/* Checks what the host may have written in a staged cell. */
cgene_status cgene_check_stages(const cgene_cells *cells, size_t cell, cgene_monitor *monitor);

/* Checks what a division reads in every gene of a cell. */
cgene_status cgene_check_division(cgene_cells *cells, size_t parent, cgene_monitor *monitor);

/* Begins a public call. */
static inline cgene_monitor *cleared_monitor(cgene_cells *cells)
{
    cells->monitor.reason[0] = 0;
    return &cells->monitor;
}

/* Frees all that it points to. Genes may be null. */
void cgene_free_network(cgene_network *network);

/* A copy of one gene, which is in no network. */
cgene_status cgene_copy_gene(const cgene_cells *cells, cgene_cells **copy);

/* Copies the time, states and streams into cells with enough capacity. */
void cgene_cells_copy_state(const cgene_cells *from, cgene_cells *to);

#endif
