/* Capturing each molecule with probability q is the same as multiplying k_syn by q, and log P(n) is
 * smooth in log q. Interpolation is linear in the values at its nodes, so any number of cells
 * collapses into one weighted histogram for each node. */
#include "fitting/sample.h"

#include <math.h>

#include "core/memory.h"

enum { NODES = 12 }; /* Chebyshev nodes in each panel of log q */

static cgene_flaw flaw_of(double count)
{
    if (count < 0) return CGENE_NEGATIVE_COUNT;
    if (count > CGENE_FIT_MAX_COUNT) return CGENE_HUGE_COUNT;
    return count == (double)(int32_t)count ? CGENE_FLAWLESS : CGENE_FRACTIONAL_COUNT;
}

static void survey(cgene_sample *sample, const cgene_row *row, size_t cells)
{
    size_t missing = 0;
    int32_t top = 0;
    for (size_t i = 0; i < row->stored; i++) {
        double count = row->values[i];
        if (isnan(count))
            missing++;
        else if (flaw_of(count))
            sample->flaw = flaw_of(count);
        else if ((int32_t)count > top)
            top = (int32_t)count;
    }
    sample->cells = cells - missing;
    sample->top = (size_t)top;
    if (!sample->cells) sample->flaw = CGENE_NO_CELLS;
}

/* Lists the distinct counts and how many cells have each. `place` gets each count's position. */
static cgene_status tally(cgene_sample *sample, const cgene_row *row, size_t cells, size_t *place)
{
    place[0] = cells - row->stored;
    for (size_t i = 0; i < row->stored; i++)
        if (!isnan(row->values[i])) place[(int32_t)row->values[i]]++;
    for (size_t n = 0; n <= sample->top; n++) sample->distinct += place[n] > 0;
    sample->counts = cgene_allocate(sample->distinct, sizeof *sample->counts);
    sample->capture = cgene_allocate(sample->groups, (sample->distinct + 1) * sizeof(double));
    if (!sample->counts || !sample->capture) return CGENE_NO_MEMORY;
    sample->weights = sample->capture + sample->groups;
    for (size_t n = 0, i = 0; n <= sample->top; n++) {
        if (!place[n]) continue;
        if (sample->groups == 1) sample->weights[i] = (double)place[n];
        sample->counts[i] = n;
        place[n] = i++;
    }
    return CGENE_OK;
}

static double log_span(const cgene_capture *capture)
{
    return capture->log_level[capture->levels - 1] - capture->log_level[0];
}

/* Adds a cell to its level or, in place of the weights, to its panel's Chebyshev moments. */
static void add_cell(cgene_sample *sample, const cgene_capture *capture, size_t cell, size_t place)
{
    size_t level = (size_t)capture->level_of[cell], panels = sample->groups / NODES;
    if (sample->exact) {
        sample->weights[level * sample->distinct + place]++;
        return;
    }
    double along = (capture->log_level[level] - capture->log_level[0]) / log_span(capture);
    size_t panel = along < 1 ? (size_t)(along * (double)panels) : panels - 1;
    double x = 2 * (along * (double)panels - (double)panel) - 1, before = x, chebyshev = 1;
    double *moments = sample->weights + panel * NODES * sample->distinct + place;
    for (size_t k = 0; k < NODES; k++) {
        moments[k * sample->distinct] += chebyshev;
        double next = 2 * x * chebyshev - before;
        before = chebyshev, chebyshev = next;
    }
}

static cgene_status add_cells(cgene_sample *sample, const cgene_row *row,
                              const cgene_capture *capture, const size_t *place)
{
    bool *listed = cgene_allocate(capture->cells, sizeof *listed);
    if (!listed) return CGENE_NO_MEMORY;
    for (size_t i = 0; i < row->stored; i++) {
        size_t cell = row->cells ? (size_t)row->cells[i] : i;
        listed[cell] = true;
        if (!isnan(row->values[i])) add_cell(sample, capture, cell, place[(int32_t)row->values[i]]);
    }
    for (size_t cell = 0; cell < capture->cells; cell++)
        if (!listed[cell]) add_cell(sample, capture, cell, place[0]);
    cgene_release(listed);
    return CGENE_OK;
}

static void turn_moments_into_weights(cgene_sample *sample, const cgene_capture *capture)
{
    size_t panels = sample->groups / NODES, distinct = sample->distinct;
    double basis[NODES][NODES];
    for (int j = 0; j < NODES; j++)
        for (int k = 0; k < NODES; k++) basis[j][k] = cos(acos(-1) * k * (j + 0.5) / NODES);
    for (size_t panel = 0; panel < panels; panel++) {
        for (size_t j = 0; j < NODES; j++) {
            double along = ((double)panel + (basis[j][1] + 1) / 2) / (double)panels;
            sample->capture[panel * NODES + j] = capture->level[0] * exp(along * log_span(capture));
        }
        for (size_t i = 0; i < distinct; i++) {
            double *column = sample->weights + panel * NODES * distinct + i, moments[NODES];
            for (size_t k = 0; k < NODES; k++) moments[k] = column[k * distinct];
            for (size_t j = 0; j < NODES; j++) {
                double sum = moments[0] / 2;
                for (size_t k = 1; k < NODES; k++) sum += moments[k] * basis[j][k];
                column[j * distinct] = sum * 2 / NODES;
            }
        }
    }
}

static void summarise(cgene_sample *sample)
{
    double total = 0, pairs = 0, exposure = 0, pair_exposure = 0, constant = 0;
    for (size_t g = 0; g < sample->groups; g++) {
        double q = sample->capture[g], log_q = log(q), log_factorial = 0;
        for (size_t i = 0, factor = 2; i < sample->distinct; i++) {
            double n = (double)sample->counts[i],
                   weight = sample->weights[g * sample->distinct + i];
            if (weight == 0) continue;
            for (; factor <= sample->counts[i]; factor++) log_factorial += log((double)factor);
            total += weight * n, pairs += weight * n * (n - 1);
            exposure += weight * q, pair_exposure += weight * q * q;
            constant += weight * (n * log_q - log_factorial);
        }
    }
    if (!sample->top) return;
    sample->mean = total / exposure;
    sample->excess = pairs / pair_exposure / sample->mean - sample->mean;
    sample->poisson = total * (log(sample->mean) - 1) + constant;
}

static void choose_groups(cgene_sample *sample, const cgene_capture *capture, int refinement)
{
    /* log P(n) bends over a range of about 1 / sqrt(n) in log q. */
    double panels = ceil(log_span(capture) * fmax(0.5, sqrt((double)sample->top) / 12));
    double nodes = NODES * ldexp(panels, refinement);
    sample->exact = panels == 0 || (double)capture->levels <= nodes;
    sample->groups = sample->exact ? capture->levels : (size_t)nodes;
}

cgene_status cgene_sample_init(cgene_sample *sample, const cgene_row *row,
                               const cgene_capture *capture, int refinement)
{
    *sample = (cgene_sample){0};
    survey(sample, row, capture->cells);
    if (sample->flaw) return CGENE_OK;
    choose_groups(sample, capture, refinement);
    size_t *place = cgene_allocate(sample->top + 1, sizeof *place);
    cgene_status status = place ? tally(sample, row, capture->cells, place) : CGENE_NO_MEMORY;
    if (!status && sample->groups > 1) status = add_cells(sample, row, capture, place);
    cgene_release(place);
    if (status) return status;
    if (sample->exact)
        for (size_t g = 0; g < sample->groups; g++) sample->capture[g] = capture->level[g];
    else
        turn_moments_into_weights(sample, capture);
    summarise(sample);
    return CGENE_OK;
}

void cgene_sample_free(cgene_sample *sample)
{
    cgene_release(sample->counts);
    cgene_release(sample->capture);
    *sample = (cgene_sample){0};
}
