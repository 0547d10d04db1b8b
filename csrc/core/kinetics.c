#include "core/kinetics.h"

#include <string.h>

#include "core/memory.h"

const cgene_rate_info CGENE_RATES[RATE_COUNT] = {
    [CGENE_MRNA_DECAY] = {"mrna_decay", 1},
    [CGENE_TRANSLATION] = {"translation", 0},
    [CGENE_PROTEIN_DECAY] = {"protein_decay", 0},
    [CGENE_DELAY] = {"delay", 0},
    [CGENE_MATURATION] = {"maturation", INFINITY},
    [CGENE_PRECURSOR_DECAY] = {"precursor_decay", 0},
    [CGENE_DISCRETE_PROTEIN] = {"discrete_protein", 0},
    [CGENE_DIMERIZATION] = {"dimerization", 0},
};

void cgene_kinetics_to_row(const cgene_kinetics *gene, double *row)
{
    size_t square = gene->states * gene->states;
    memcpy(row, gene->rate, sizeof gene->rate);
    memcpy(row + RATE_COUNT, gene->switching, square * sizeof *row);
    memcpy(row + RATE_COUNT + square, gene->transcription, gene->states * sizeof *row);
}

cgene_kinetics cgene_kinetics_of_row(size_t states, const double *row)
{
    cgene_kinetics gene = {states, row + RATE_COUNT, row + RATE_COUNT + states * states, {{0}}};
    memcpy(gene.rate, row, sizeof gene.rate);
    return gene;
}

static cgene_status bad_rate(const char *name, double value, cgene_monitor *monitor)
{
    const char *rule = name == CGENE_RATES[CGENE_MATURATION].name ? "0 or more"
                       : name == CGENE_RATES[CGENE_DISCRETE_PROTEIN].name
                           ? "0 or 1"
                           : "finite and not negative";
    return cgene_refuse(monitor, CGENE_BAD_RATE, "%s must be %s, not %g", name, rule, value);
}

cgene_status cgene_kinetics_check(const cgene_kinetics *gene, cgene_monitor *monitor)
{
    size_t states = gene->states;
    for (int rate = 0; rate < RATE_COUNT; rate++)
        if (!cgene_is_rate(rate, gene->rate[rate]))
            return bad_rate(CGENE_RATES[rate].name, gene->rate[rate], monitor);
    for (size_t from = 0; from < states; from++) {
        const double *row = gene->switching + from * states;
        if (!cgene_is_amount(gene->transcription[from]))
            return bad_rate("transcription", gene->transcription[from], monitor);
        for (size_t to = 0; to < states; to++)
            if (!cgene_is_amount(row[to])) return bad_rate("switching", row[to], monitor);
        if (row[from] != 0)
            return cgene_refuse(monitor, CGENE_BAD_RATE, "switching must have a zero diagonal");
    }
    return CGENE_OK;
}

cgene_status cgene_kinetics_match(const cgene_kinetics *a, const cgene_kinetics *b,
                                  cgene_monitor *monitor)
{
    if (a->delay != b->delay)
        return cgene_refuse(
            monitor, CGENE_BAD_ARGUMENT,
            "the genes of one experiment must share a delay, but there are %g and %g", a->delay,
            b->delay);
    if (a->discrete_protein == b->discrete_protein) return CGENE_OK;
    return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                        "the genes of one experiment must all have discrete_protein, or none");
}

bool cgene_kinetics_equal(const cgene_kinetics *a, const cgene_kinetics *b)
{
    size_t row = a->states * sizeof(double);
    return !memcmp(a->rate, b->rate, sizeof a->rate) &&
           !memcmp(a->transcription, b->transcription, row) &&
           !memcmp(a->switching, b->switching, a->states * row);
}

/* Takes `state` out of the chain, passing its traffic on to the states that are left. Returns its
 * rate of leaving; if that is zero it stays in. */
static double bypass(size_t states, double *rates, const bool *gone, size_t state)
{
    const double *out = rates + state * states;
    double leaving = 0;
    for (size_t to = 0; to < states; to++)
        if (!gone[to] && to != state) leaving += out[to];
    if (leaving == 0) return 0;
    for (size_t from = 0; from < states; from++) {
        if (gone[from] || from == state) continue;
        double *row = rates + from * states;
        for (size_t to = 0; to < states; to++)
            if (!gone[to] && to != state) row[to] += row[state] * (out[to] / leaving);
    }
    return leaving;
}

/* State reduction (Grassmann, Taksar and Heyman), which subtracts nothing. One state of each closed
 * class survives it. */
cgene_status cgene_steady_occupancy(const cgene_kinetics *gene, double *occupancy)
{
    size_t states = gene->states, survivors = 0;
    double *rates = cgene_allocate(states * states, sizeof *rates);
    if (!rates) return CGENE_NO_MEMORY;
    memcpy(rates, gene->switching, states * states * sizeof *rates);
    double leaving[CGENE_MAX_STATES];
    bool gone[CGENE_MAX_STATES] = {false};
    for (size_t j = 0; j < states; j++) {
        leaving[j] = bypass(states, rates, gone, j);
        gone[j] = leaving[j] > 0;
        survivors += !gone[j];
        occupancy[j] = !gone[j];
    }
    for (size_t j = states; j-- > 0;) {
        if (!gone[j]) continue;
        double inflow = 0;
        for (size_t from = 0; from < states; from++)
            inflow += occupancy[from] * rates[from * states + j];
        for (size_t i = 0; i < states; i++)
            occupancy[i] = (i == j ? inflow : occupancy[i] * leaving[j]) / (inflow + leaving[j]);
    }
    cgene_release(rates);
    return survivors == 1 ? CGENE_OK : CGENE_NO_STEADY_STATE;
}

cgene_status cgene_steady_check(const cgene_kinetics *gene, bool protein, double *occupancy,
                                cgene_monitor *monitor)
{
    cgene_status status = cgene_steady_occupancy(gene, occupancy);
    if (status == CGENE_NO_MEMORY) return status;
    bool transcribes = false;
    for (size_t j = 0; j < gene->states; j++)
        transcribes |= occupancy[j] * gene->transcription[j] > 0;
    const char *why = NULL;
    if (status)
        why = "the steady state is not unique: the promoter has states that switching never "
              "connects, so it depends on the start; give a finite time";
    else if (gene->mrna_decay == 0 && transcribes)
        why = "there is no steady state: mrna_decay is 0, so mRNA grows for ever";
    else if (gene->mrna_decay == 0)
        why = "the steady state is not unique: mrna_decay is 0, so mRNA is never lost";
    else if (cgene_turnover(gene) == 0)
        why = "there is no steady state: maturation and precursor_decay are 0, so precursors are "
              "never lost";
    else if (protein && gene->protein_decay == 0 && gene->dimerization > 0)
        why = "with dimerization and no protein_decay, the time to the steady state is unknown; "
              "give a long finite time";
    else if (protein && gene->protein_decay == 0 && gene->translation > 0)
        why = "protein has no steady state: protein_decay is 0, so it is made and never lost";
    return why ? cgene_refuse(monitor, CGENE_NO_STEADY_STATE, "%s", why) : CGENE_OK;
}
