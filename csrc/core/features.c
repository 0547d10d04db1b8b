/* Each solver lists the features that it takes. A new rate or feature is in no list, so every
 * solver refuses it until its kernel has been taught it and its row says so. */
#include "core/features.h"

#include <stdio.h>
#include <string.h>

/* Features below RATE_COUNT are the rates: one is present if any gene has set it. */
enum {
    SCHEDULE = RATE_COUNT,
    TRENDS,
    NOT_TWO_STATES,
    LEAK,
    STABLE_MRNA,
    ACTIVE_START,
    STEADY_START,
    RANDOM_PROTEIN,
    INFINITE_TIME,
    OTHER_SPECIES,
    REGULATION,
    FEATURE_COUNT
};

static const char *const WORDS[FEATURE_COUNT] = {
    [SCHEDULE] = "rates that change",
    [TRENDS] = "rates that vary smoothly, until cgene_experiment_in_steps has replaced them",
    [NOT_TWO_STATES] = "a promoter that does not have 2 states",
    [LEAK] = "transcription in state 0",
    [STABLE_MRNA] = "an mrna_decay of 0",
    [ACTIVE_START] = "a start other than state 0 with no mRNA",
    [STEADY_START] = "a start from the steady state",
    [RANDOM_PROTEIN] = "a random initial protein level",
    [INFINITE_TIME] = "t = inf, the steady state",
    [OTHER_SPECIES] = "a species other than mrna",
    [REGULATION] = "regulation",
};

#define BIT(feature) (1u << (feature))
#define BASIC_RATES (BIT(CGENE_MRNA_DECAY) | BIT(CGENE_TRANSLATION) | BIT(CGENE_PROTEIN_DECAY))
#define TWO_STATE_MODELS (BASIC_RATES | BIT(SCHEDULE) | BIT(LEAK))
#define MODELS (TWO_STATE_MODELS | BIT(NOT_TWO_STATES) | BIT(STABLE_MRNA))
#define STARTS (BIT(ACTIVE_START) | BIT(STEADY_START) | BIT(RANDOM_PROTEIN))

#define DISCRETE BIT(CGENE_DISCRETE_PROTEIN)
#define EXTENSIONS                                                                                 \
    (BIT(CGENE_DELAY) | BIT(CGENE_MATURATION) | BIT(CGENE_PRECURSOR_DECAY) | DISCRETE)

#define DIMERS BIT(CGENE_DIMERIZATION)

typedef enum { MRNA, TRANSITIONS, PROTEIN, MOMENTS, AUTOCOVARIANCE, CELLS, NETWORK, FIT } job;

static const struct solver {
    const char *name, *arguments;
    job job;
    unsigned takes;
} SOLVERS[] = {
    {"Uniformization", "()", MRNA,
     MODELS | EXTENSIONS | DIMERS | BIT(TRENDS) | STARTS | BIT(INFINITE_TIME) | BIT(OTHER_SPECIES)},
    {"Kummer", "()", MRNA, TWO_STATE_MODELS | DISCRETE | DIMERS | STARTS | BIT(INFINITE_TIME)},
    {"transition_probabilities", "()", TRANSITIONS,
     MODELS | DISCRETE | DIMERS | BIT(INFINITE_TIME)},
    {"Spectral", "()", PROTEIN, MODELS | EXTENSIONS | BIT(TRENDS) | STARTS | BIT(INFINITE_TIME)},
    {"Transfer", "(steps)", PROTEIN, MODELS | DIMERS | BIT(REGULATION) | STARTS},
    {"Enumeration", "(steps, cutoff)", PROTEIN, MODELS | BIT(ACTIVE_START) | BIT(STEADY_START)},
    {"moments", "()", MOMENTS, MODELS | EXTENSIONS | STARTS | BIT(INFINITE_TIME)},
    {"mrna_autocovariance", "()", AUTOCOVARIANCE, MODELS | EXTENSIONS | DIMERS | STARTS},
    {"Gillespie", "()", CELLS, MODELS | DIMERS | EXTENSIONS | STARTS | BIT(INFINITE_TIME)},
    {"TauLeap", "()", CELLS, MODELS | DIMERS | STARTS | BIT(INFINITE_TIME)},
    {"Conditional", "()", CELLS, MODELS | DIMERS | EXTENSIONS | STARTS | BIT(INFINITE_TIME)},
    {"a network", "", NETWORK,
     MODELS | EXTENSIONS | DIMERS | BIT(REGULATION) | BIT(ACTIVE_START) | BIT(RANDOM_PROTEIN)},
    {"the telegraph fit", "", FIT,
     BASIC_RATES | DISCRETE | DIMERS | BIT(RANDOM_PROTEIN) | BIT(INFINITE_TIME)},
    {"the fit of two counts", "", FIT,
     BASIC_RATES | DISCRETE | DIMERS | BIT(CGENE_MATURATION) | BIT(RANDOM_PROTEIN) |
         BIT(INFINITE_TIME)},
};
static const struct solver *const END = SOLVERS + sizeof SOLVERS / sizeof *SOLVERS;

static unsigned features_of_gene(const cgene_kinetics *gene)
{
    unsigned found = (gene->transcription[0] > 0) << LEAK | (gene->mrna_decay == 0) << STABLE_MRNA;
    for (int rate = 0; rate < RATE_COUNT; rate++)
        if (gene->rate[rate] != CGENE_RATES[rate].unset) found |= BIT(rate);
    return found;
}

static unsigned features_of(const cgene_experiment *experiment, double last)
{
    const cgene_start *start = &experiment->start;
    unsigned found = start->steady ? BIT(STEADY_START) | features_of_gene(&start->rest) : 0;
    for (size_t i = 0; i < experiment->pieces; i++)
        found |= features_of_gene(&experiment->piece[i].gene);
    if (experiment->pieces > 1) found |= BIT(SCHEDULE);
    if (cgene_has_trends(experiment)) found |= BIT(TRENDS);
    if (experiment->regulations) found |= BIT(REGULATION);
    if (experiment->states != 2) found |= BIT(NOT_TWO_STATES);
    if (cgene_start_share(start, 0) < 1 || start->mrna.first || start->mrna.width > 1 ||
        start->mrna.poisson > 0)
        found |= BIT(ACTIVE_START);
    if (start->protein.table || start->protein.distribution || start->rest.translation > 0)
        found |= BIT(RANDOM_PROTEIN);
    return isinf(last) ? found | BIT(INFINITE_TIME) : found;
}

static cgene_status refuse(const struct solver *solver, unsigned features, cgene_monitor *monitor)
{
    int feature = __builtin_ctz(features & ~solver->takes);
    char advice[REASON_SIZE / 2] = "";
    for (const struct solver *other = SOLVERS; other < END; other++) {
        size_t used = strlen(advice);
        if (other->job == solver->job && other->job != FIT && !(features & ~other->takes))
            snprintf(advice + used, sizeof advice - used, "%s %s%s", used ? " or" : "; use",
                     other->name, other->arguments);
    }
    if (!advice[0] && feature == REGULATION && solver->job == CELLS)
        strcpy(advice, "; use cgene_network_cells");
    if (!advice[0] && solver->job < CELLS && features & (DIMERS | BIT(REGULATION)))
        strcpy(advice, "; use simulate or simulate_summary");
    return cgene_refuse(monitor, CGENE_UNSUPPORTED, "%s cannot take %s%s", solver->name,
                        feature < RATE_COUNT ? CGENE_RATES[feature].name : WORDS[feature], advice);
}

static bool is_whole(double level) { return level == floor(level) && level < 0x1p53; }

/* A distribution with whole steps is taken at its word here, and checked where it is read. */
static bool holds_whole_numbers(const cgene_level_law *law)
{
    bool whole = law->distribution ? law->whole_steps : is_whole(law->fixed);
    for (size_t i = 0; i < law->levels; i++) whole &= is_whole(law->table[i]);
    return whole;
}

static cgene_status check_consistent(const cgene_experiment *experiment, cgene_monitor *monitor)
{
    const cgene_kinetics *first = &experiment->piece->gene;
    const cgene_start *start = &experiment->start;
    cgene_status status =
        start->steady ? cgene_kinetics_match(&start->rest, first, monitor) : CGENE_OK;
    for (size_t i = 1; !status && i < experiment->pieces; i++)
        status = cgene_kinetics_match(first, &experiment->piece[i].gene, monitor);
    if (status || !first->discrete_protein || holds_whole_numbers(&start->protein)) return status;
    return cgene_refuse(monitor, CGENE_BAD_ARGUMENT, NOT_WHOLE_PROTEIN);
}

cgene_status cgene_admit(const cgene_experiment *experiment, const char *name, double first,
                         double last, cgene_monitor *monitor)
{
    const struct solver *solver = SOLVERS;
    while (solver < END && strcmp(solver->name, name)) solver++;
    if (solver == END)
        return cgene_refuse(monitor, CGENE_UNSUPPORTED, "%s has not declared what it takes", name);
    if (!(first >= 0 && last >= first))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT, "a time must not be negative or NaN");
    unsigned features = features_of(experiment, last);
    if (solver->job == MRNA && experiment->species != CGENE_MRNA) features |= BIT(OTHER_SPECIES);
    if ((solver->job == NETWORK || experiment->regulations) &&
        features & (BIT(STEADY_START) | BIT(INFINITE_TIME)))
        return cgene_refuse(monitor, CGENE_UNSUPPORTED,
                            "a network has no known steady state to start from or to give at t = "
                            "inf; burn in: run it for a long finite time, before any stimulus");
    if (features & ~solver->takes) return refuse(solver, features, monitor);

    bool protein = solver->job == PROTEIN || solver->job == MOMENTS || solver->job == CELLS;
    double occupancy[CGENE_MAX_STATES];
    cgene_status status = check_consistent(experiment, monitor);
    if (!status && isinf(last) && solver->job != FIT) /* a fit replaces the rates */
        status = cgene_steady_check(cgene_final_gene(experiment), protein, occupancy, monitor);
    if (!status && experiment->start.steady && isfinite(first))
        status = cgene_steady_check(&experiment->start.rest, protein, occupancy, monitor);
    return status;
}
