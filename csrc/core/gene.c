#include "core/gene.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "core/memory.h"

static bool is_amount(double value) { return value >= 0 && value < INFINITY; }

cgene_status cgene_gene_check(const cgene_gene *gene)
{
    if (!gene || !gene->switching || !gene->transcription || !gene->states)
        return CGENE_BAD_ARGUMENT;
    size_t states = gene->states;
    if (states > CGENE_MAX_STATES) return CGENE_LIMIT;
    bool valid = is_amount(gene->mrna_decay) && is_amount(gene->translation) &&
                 is_amount(gene->protein_decay);
    for (size_t from = 0; from < states; from++) {
        const double *row = gene->switching + from * states;
        valid = valid && is_amount(gene->transcription[from]) && row[from] == 0;
        for (size_t to = 0; to < states; to++) valid = valid && is_amount(row[to]);
    }
    return valid ? CGENE_OK : CGENE_BAD_RATE;
}

cgene_status cgene_request_check(const cgene_gene *gene, double t, const cgene_state *start)
{
    cgene_status status = cgene_gene_check(gene);
    if (status) return status;
    if (!(t >= 0)) return CGENE_BAD_ARGUMENT;
    if (!start) return CGENE_OK;
    bool valid = start->promoter >= 0 && (size_t)start->promoter < gene->states &&
                 start->mrna >= 0 && is_amount(start->protein);
    return valid ? CGENE_OK : CGENE_BAD_ARGUMENT;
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
cgene_status cgene_gene_occupancy(const cgene_gene *gene, double *occupancy)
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
