/* Capturing each molecule with probability q is the same as multiplying k_syn by q, and log P(n) is
 * smooth in log q. Interpolation is linear in the values at its nodes, so any number of cells
 * collapses into one weighted histogram for each node. */
#include "fitting/histogram.h"

#include <math.h>

#include "core/memory.h"

enum { NODES = 12 }; /* Chebyshev nodes in each panel of log q */

const char *const CGENE_FLAW_WORDS[] = {
    [CGENE_FLAWLESS] = "",
    [CGENE_NO_CELLS] = "no cells",
    [CGENE_NEGATIVE_COUNT] = "a count is negative",
    [CGENE_FRACTIONAL_COUNT] = "a count is not a whole number",
    [CGENE_HUGE_COUNT] = "a count is above the limit of 100000",
};

static cgene_flaw flaw_of(double count)
{
    if (count < 0) return CGENE_NEGATIVE_COUNT;
    if (count > CGENE_FIT_MAX_COUNT) return CGENE_HUGE_COUNT;
    return count == (double)(int32_t)count ? CGENE_FLAWLESS : CGENE_FRACTIONAL_COUNT;
}

static void survey(cgene_histogram *histogram, const cgene_cell_counts *row, size_t cells)
{
    size_t missing = 0;
    int32_t top = 0;
    for (size_t i = 0; i < row->stored; i++) {
        double count = row->values[i];
        if (isnan(count))
            missing++;
        else if (flaw_of(count))
            histogram->flaw = flaw_of(count);
        else if ((int32_t)count > top)
            top = (int32_t)count;
    }
    histogram->cells = cells - missing;
    histogram->top = (size_t)top;
    if (!histogram->cells) histogram->flaw = CGENE_NO_CELLS;
}

/* Lists the distinct counts and how many cells have each. `place` gets each count's position. */
static cgene_status tally(cgene_histogram *histogram, const cgene_cell_counts *row, size_t cells,
                          size_t *place)
{
    place[0] = cells - row->stored;
    for (size_t i = 0; i < row->stored; i++)
        if (!isnan(row->values[i])) place[(int32_t)row->values[i]]++;
    for (size_t n = 0; n <= histogram->top; n++) histogram->distinct += place[n] > 0;
    histogram->counts = cgene_allocate(histogram->distinct, sizeof *histogram->counts);
    histogram->capture =
        cgene_allocate(histogram->groups, (histogram->distinct + 1) * sizeof(double));
    if (!histogram->counts || !histogram->capture) return CGENE_NO_MEMORY;
    histogram->weights = histogram->capture + histogram->groups;
    for (size_t n = 0, i = 0; n <= histogram->top; n++) {
        if (!place[n]) continue;
        if (histogram->groups == 1) histogram->weights[i] = (double)place[n];
        histogram->counts[i] = n;
        place[n] = i++;
    }
    return CGENE_OK;
}

static double log_span(const cgene_capture *capture)
{
    return capture->log_level[capture->levels - 1] - capture->log_level[0];
}

/* Adds a cell to its level or, in place of the weights, to its panel's Chebyshev moments. */
static void add_cell(cgene_histogram *histogram, const cgene_capture *capture, size_t cell,
                     size_t place)
{
    size_t level = (size_t)capture->level_of[cell], panels = histogram->groups / NODES;
    if (histogram->exact) {
        histogram->weights[level * histogram->distinct + place]++;
        return;
    }
    double along = (capture->log_level[level] - capture->log_level[0]) / log_span(capture);
    size_t panel = along < 1 ? (size_t)(along * (double)panels) : panels - 1;
    double x = 2 * (along * (double)panels - (double)panel) - 1, before = x, chebyshev = 1;
    double *moments = histogram->weights + panel * NODES * histogram->distinct + place;
    for (size_t k = 0; k < NODES; k++) {
        moments[k * histogram->distinct] += chebyshev;
        double next = 2 * x * chebyshev - before;
        before = chebyshev, chebyshev = next;
    }
}

static cgene_status add_cells(cgene_histogram *histogram, const cgene_cell_counts *row,
                              const cgene_capture *capture, const size_t *place)
{
    bool *listed = cgene_allocate(capture->cells, sizeof *listed);
    if (!listed) return CGENE_NO_MEMORY;
    for (size_t i = 0; i < row->stored; i++) {
        size_t cell = row->cells ? (size_t)row->cells[i] : i;
        listed[cell] = true;
        if (!isnan(row->values[i]))
            add_cell(histogram, capture, cell, place[(int32_t)row->values[i]]);
    }
    for (size_t cell = 0; cell < capture->cells; cell++)
        if (!listed[cell]) add_cell(histogram, capture, cell, place[0]);
    cgene_release(listed);
    return CGENE_OK;
}

static void turn_moments_into_weights(cgene_histogram *histogram, const cgene_capture *capture)
{
    size_t panels = histogram->groups / NODES, distinct = histogram->distinct;
    double basis[NODES][NODES];
    for (int j = 0; j < NODES; j++)
        for (int k = 0; k < NODES; k++) basis[j][k] = cos(acos(-1) * k * (j + 0.5) / NODES);
    for (size_t panel = 0; panel < panels; panel++) {
        for (size_t j = 0; j < NODES; j++) {
            double along = ((double)panel + (basis[j][1] + 1) / 2) / (double)panels;
            histogram->capture[panel * NODES + j] =
                capture->level[0] * exp(along * log_span(capture));
        }
        for (size_t i = 0; i < distinct; i++) {
            double *column = histogram->weights + panel * NODES * distinct + i, moments[NODES];
            for (size_t k = 0; k < NODES; k++) moments[k] = column[k * distinct];
            for (size_t j = 0; j < NODES; j++) {
                double sum = moments[0] / 2;
                for (size_t k = 1; k < NODES; k++) sum += moments[k] * basis[j][k];
                column[j * distinct] = sum * 2 / NODES;
            }
        }
    }
}

static void summarise(cgene_histogram *histogram)
{
    double total = 0, pairs = 0, exposure = 0, pair_exposure = 0, constant = 0;
    for (size_t g = 0; g < histogram->groups; g++) {
        double q = histogram->capture[g], log_q = log(q), log_factorial = 0;
        for (size_t i = 0, factor = 2; i < histogram->distinct; i++) {
            double n = (double)histogram->counts[i],
                   weight = histogram->weights[g * histogram->distinct + i];
            if (weight == 0) continue;
            for (; factor <= histogram->counts[i]; factor++) log_factorial += log((double)factor);
            total += weight * n, pairs += weight * n * (n - 1);
            exposure += weight * q, pair_exposure += weight * q * q;
            constant += weight * (n * log_q - log_factorial);
        }
    }
    if (!histogram->top) return;
    histogram->mean = total / exposure;
    histogram->excess = pairs / pair_exposure / histogram->mean - histogram->mean;
    histogram->poisson = total * (log(histogram->mean) - 1) + constant;
}

static void choose_groups(cgene_histogram *histogram, const cgene_capture *capture, int refinement)
{
    /* log P(n) bends over a range of about 1 / sqrt(n) in log q. */
    double panels = ceil(log_span(capture) * fmax(0.5, sqrt((double)histogram->top) / 12));
    double nodes = NODES * ldexp(panels, refinement);
    histogram->exact = panels == 0 || (double)capture->levels <= nodes;
    histogram->groups = histogram->exact ? capture->levels : (size_t)nodes;
}

cgene_status cgene_histogram_init(cgene_histogram *histogram, const cgene_cell_counts *row,
                                  const cgene_capture *capture, int refinement)
{
    *histogram = (cgene_histogram){0};
    survey(histogram, row, capture->cells);
    if (histogram->flaw) return CGENE_OK;
    choose_groups(histogram, capture, refinement);
    size_t *place = cgene_allocate(histogram->top + 1, sizeof *place);
    cgene_status status = place ? tally(histogram, row, capture->cells, place) : CGENE_NO_MEMORY;
    if (!status && histogram->groups > 1) status = add_cells(histogram, row, capture, place);
    cgene_release(place);
    if (status) return status;
    if (histogram->exact)
        for (size_t g = 0; g < histogram->groups; g++) histogram->capture[g] = capture->level[g];
    else
        turn_moments_into_weights(histogram, capture);
    summarise(histogram);
    return CGENE_OK;
}

cgene_status cgene_histogram_thin(cgene_histogram *thinned, const cgene_histogram *histogram,
                                  double share)
{
    /* Four deviations above the highest count's mean, which leaves out under 1e-4 of a cell. */
    double highest = (double)histogram->top * share;
    size_t size = (size_t)(highest + 4 * sqrt(highest)) + 1, groups = histogram->groups;
    *thinned = (cgene_histogram){.cells = histogram->cells,
                                 .top = size - 1,
                                 .distinct = size,
                                 .groups = groups,
                                 .counts = cgene_allocate(size, sizeof(size_t)),
                                 .capture = cgene_allocate(groups, (size + 1) * sizeof(double))};
    if (!thinned->counts || !thinned->capture) return CGENE_NO_MEMORY;
    thinned->weights = thinned->capture + groups;
    for (size_t m = 0; m < size; m++) thinned->counts[m] = m;
    for (size_t g = 0; g < groups; g++) {
        thinned->capture[g] = histogram->capture[g] * share;
        for (size_t i = 0; i < histogram->distinct; i++) {
            double n = (double)histogram->counts[i],
                   cells = histogram->weights[g * histogram->distinct + i] * exp(n * log1p(-share));
            for (size_t m = 0; m < size && cells != 0; m++) {
                thinned->weights[g * size + m] += cells;
                cells *= (n - (double)m) / (double)(m + 1) * share / (1 - share);
            }
        }
    }
    return CGENE_OK;
}

void cgene_histogram_free(cgene_histogram *histogram)
{
    cgene_release(histogram->counts);
    cgene_release(histogram->precursors);
    cgene_release(histogram->capture);
    *histogram = (cgene_histogram){0};
}
