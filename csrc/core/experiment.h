/* The inside of an experiment, which is all that any kernel is told about model and start.
 *
 * A struct copy is a view: it owns nothing, and a kernel may change its fields to pose a related
 * problem, such as the same rates from another start. */
#ifndef CGENE_EXPERIMENT_H
#define CGENE_EXPERIMENT_H

#include "core/regulation.h"
#include "core/trend.h"

/* A gene that holds from `time` until the next piece's. A rate with a trend follows that instead,
 * and `gene` holds its mean. The last piece has no trends. */
typedef struct cgene_piece {
    double time;
    cgene_kinetics gene;
    size_t trends;
    const cgene_trend *trend;
} cgene_piece;

/* A count: `first`, plus either a draw from `pmf` or a Poisson draw. */
typedef struct cgene_count_law {
    uint64_t first;
    size_t width;
    const double *pmf;
    double poisson;
    bool logarithmic; /* whether `pmf` holds logs */
} cgene_count_law;

/* A protein level: a draw from `distribution` or `table` if there is one, or else `fixed`. */
typedef struct cgene_level_law {
    double fixed;
    size_t levels;
    const double *table; /* the rising levels, and then their probabilities */
    cgene_distribution distribution;
    void *data;
    bool whole_steps;
} cgene_level_law;

#define NOT_WHOLE_PROTEIN "with discrete_protein, the initial protein must be whole numbers"

/* The parts are independent. A steady start leaves them as those of an empty cell. */
typedef struct cgene_start {
    bool steady;
    cgene_kinetics rest; /* the gene of a steady start */
    int32_t promoter;
    const double *occupancy; /* unless null, the promoter is drawn from this instead */
    cgene_count_law mrna;
    cgene_level_law protein;
} cgene_start;

struct cgene_experiment {
    size_t states, pieces, room;
    cgene_piece *piece; /* the first begins at time 0 */
    cgene_start start;
    size_t regulations;
    cgene_regulation *regulation;
    unsigned species; /* the stages that a law of counts is about */
    struct {
        double *rest, *occupancy, *pmf, *table;
    } owned;               /* what the start points to */
    cgene_status flaw;     /* of the first setter that was refused */
    cgene_monitor monitor; /* for setters and public calls */
};

/* Sets all the rates of the latest piece. */
cgene_status cgene_experiment_set_kinetics(cgene_experiment *experiment,
                                           const cgene_kinetics *gene);

/* Adds a trend to a piece other than the last. The slots of a piece's trends must rise. */
cgene_status cgene_experiment_add_trend(cgene_experiment *experiment, size_t piece,
                                        const cgene_trend *trend);

/* Keeps the first `pieces`, of which the last then has no trends and begins at `time`. */
void cgene_experiment_drop_pieces(cgene_experiment *experiment, size_t pieces, double time);

static inline bool cgene_has_trends(const cgene_experiment *experiment)
{
    for (size_t i = 0; i < experiment->pieces; i++)
        if (experiment->piece[i].trends) return true;
    return false;
}

/* Whether any of its genes has a delay or a precursor. */
static inline bool cgene_is_staged(const cgene_experiment *experiment)
{
    for (size_t i = 0; i < experiment->pieces; i++)
        if (cgene_has_stages(&experiment->piece[i].gene)) return true;
    return experiment->start.steady && cgene_has_stages(&experiment->start.rest);
}

static inline bool cgene_is_species(unsigned species)
{
    return species && species <= (CGENE_NASCENT | CGENE_PRECURSOR | CGENE_MRNA);
}

/* The start of cells that are all in one state. */
cgene_start cgene_start_of(cgene_state cell);

/* The start of cells in a gene's steady state. It borrows the gene's arrays. */
static inline cgene_start cgene_start_at_rest(const cgene_kinetics *gene)
{
    cgene_start start = cgene_start_of((cgene_state){0});
    start.steady = true, start.rest = *gene;
    return start;
}

/* The probability of a promoter state in a start that is not steady. */
static inline double cgene_start_share(const cgene_start *start, size_t state)
{
    return start->occupancy ? start->occupancy[state] : state == (size_t)start->promoter;
}

/* These set the mean and variance of one species in `moments`; zero for a steady start. */
void cgene_start_mrna_moments(const cgene_start *start, cgene_summary *moments);
cgene_status cgene_start_protein_moments(const cgene_start *start, cgene_summary *moments);

/* Asks the caller's distribution of the initial protein. */
static inline cgene_status cgene_ask(const cgene_level_law *law, cgene_query query, size_t count,
                                     double *values)
{
    return law->distribution(law->data, query, count, values) ? CGENE_INTERRUPTED : CGENE_OK;
}

static inline const cgene_kinetics *cgene_final_gene(const cgene_experiment *experiment)
{
    return &experiment->piece[experiment->pieces - 1].gene;
}

#endif
