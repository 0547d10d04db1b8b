#include "fitting/fit.h"

#include "core/memory.h"

/* Per-cell capture is refined until the log-likelihood moves by less than this for each cell. */
#define CAPTURE_TOLERANCE 1e-8
#define PAIRS_NOISE 0.01 /* or by this in all, which a search over two counts cannot resolve */
/* The cost of a narrow law at a finite time grows as the square of the counts, so the regimes are
 * first compared with the highest count thinned to about this. */
#define PREVIEW_TOP 50

const double CGENE_FIT_DEFAULT_BOUNDS[RATES][2] = {
    {1e-3, 1e3}, {1e-3, 1e3}, {1e-3, 1e6}, {1e-3, 1e3}};

/* The search measures time in mRNA lifetimes. */
static double log_bound(const cgene_fit_request *request, int rate, int side)
{
    if (rate == MATURATION && !request->precursor_share) return 0;
    return log(request->bounds[rate][side] / request->mrna_decay);
}

static cgene_box box_of(const cgene_fit_request *request)
{
    cgene_box box = {0};
    for (int i = 0; i < RATES; i++)
        box.low[i] = log_bound(request, i, 0), box.high[i] = log_bound(request, i, 1);
    return request->burst_size > 0 ? cgene_box_holding(box, BURST_SIZE, log(request->burst_size))
                                   : box;
}

/* `marginals` may be null. */
static cgene_status tally(cgene_histogram *histogram, cgene_histogram *marginals,
                          const cgene_cell_counts rows[2], const cgene_fit_request *request,
                          int refinement)
{
    return request->precursor_share
               ? cgene_pairs_init(histogram, marginals, rows, &request->capture,
                                  request->precursor_share, refinement)
               : cgene_histogram_init(histogram, rows + OF_MRNA, &request->capture, refinement);
}

/* Replaces the value by a more accurate one, unless that is too costly. */
static void settle_value(cgene_likelihood *likelihood, cgene_point *point)
{
    double at[RATES][POINTS], values[POINTS];
    for (int i = 0; i < RATES; i++)
        for (int j = 0; j < POINTS; j++) at[i][j] = point->log_rate[i];
    likelihood->settling = true;
    BEST_KERNEL(cgene_likelihood_at)(likelihood, 1, &at, &values);
    likelihood->settling = false;
    if (isfinite(values[0])) point->value = values[0];
}

/* Searches, and checks an interpolated likelihood at its optimum against a finer one. */
static cgene_status search_and_refine(cgene_likelihood *likelihood, cgene_histogram *histogram,
                                      const cgene_cell_counts rows[2],
                                      const cgene_fit_request *request, cgene_optimum *best)
{
    cgene_box box = box_of(request);
    for (int refinement = 1;; refinement++) {
        *best = cgene_search(likelihood, &box);
        double coarse = best->point.value;
        if (histogram->exact || isinf(coarse) || cgene_has_failed(likelihood)) return CGENE_OK;
        cgene_histogram_free(histogram);
        cgene_status status = tally(histogram, NULL, rows, request, refinement);
        if (status) return status;
        likelihood->remembers = false;
        settle_value(likelihood, &best->point);
        double noise = histogram->precursors ? PAIRS_NOISE : 0;
        if (fabs(best->point.value - coarse) <=
            noise + CAPTURE_TOLERANCE * (double)histogram->cells)
            return CGENE_OK;
    }
}

static void report(const cgene_optimum *best, const cgene_histogram *histogram,
                   const cgene_fit_request *request, cgene_fit_result *fit)
{
    fit->mean = histogram->mean;
    if (isinf(best->point.value)) return;
    fit->log_likelihood = best->point.value;
    fit->converged = best->converged;
    fit->all_zero = !histogram->top && !histogram->precursor_top;
    fit->poisson_is_plausible = histogram->poisson > best->point.value - CGENE_PLAUSIBLE_DROP;
    for (int i = 0; i < (request->precursor_share ? RATES : MATURATION); i++) {
        double low = request->bounds[i][0], high = request->bounds[i][1];
        double log_rate = best->point.log_rate[i];
        bool at_low = log_rate <= log_bound(request, i, 0),
             at_high = log_rate >= log_bound(request, i, 1);
        fit->rates[i] = at_low ? low : at_high ? high : exp(log_rate) * request->mrna_decay;
        fit->side[i] = at_high - at_low;
        fit->open[i] = best->open[i];
    }
}

static void find_intervals(cgene_likelihood *likelihood, const cgene_optimum *best,
                           const cgene_fit_request *request, cgene_fit_result *fit)
{
    cgene_box box = box_of(request);
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        for (int side = 0; request->intervals >> quantity & 1 && side < 2; side++) {
            double end =
                cgene_profile_end(likelihood, &box, best, quantity, 2 * side - 1, request->drop);
            fit->interval[quantity][side] =
                exp(end) * (quantity == BURST_SIZE ? 1 : request->mrna_decay);
        }
}

/* The caller releases its scratch, which is null if there was no memory. */
static cgene_likelihood likelihood_of(const cgene_histogram *histogram,
                                      const cgene_fit_request *request, cgene_monitor *monitor)
{
    cgene_likelihood likelihood = {histogram,
                                   request->t * request->mrna_decay,
                                   request->copies,
                                   monitor,
                                   cgene_allocate(histogram->top + 1, CGENE_SCRATCH_PER_COUNT),
                                   .division = 1,
                                   .checked = {NAN},
                                   .best = -INFINITY};
    if (isfinite(likelihood.t) || histogram->precursors) cgene_radau_init(&likelihood.rule);
    return likelihood;
}

static cgene_status fit_histogram(cgene_histogram *histogram, const cgene_histogram *marginals,
                                  const cgene_cell_counts rows[2], const cgene_fit_request *request,
                                  cgene_monitor *monitor, cgene_fit_result *fit)
{
    cgene_likelihood likelihood = likelihood_of(histogram, request, monitor), preview;
    cgene_histogram thinned = {0};
    cgene_status status = likelihood.scratch ? CGENE_OK : CGENE_NO_MEMORY;
    cgene_likelihood parts[2];
    if (histogram->precursors && isinf(likelihood.t)) {
        for (int kind = 0; kind < 2; kind++)
            if (!(parts[kind] = likelihood_of(marginals + kind, request, monitor)).scratch)
                status = CGENE_NO_MEMORY;
        preview = likelihood, preview.marginals = parts, likelihood.preview = &preview;
    } else if (!status && !histogram->precursors && isfinite(likelihood.t) &&
               histogram->top > 4 * PREVIEW_TOP) {
        status = cgene_histogram_thin(&thinned, histogram, PREVIEW_TOP / (double)histogram->top);
        preview = likelihood, preview.histogram = &thinned, likelihood.preview = &preview;
    }
    cgene_optimum best;
    if (!status) status = search_and_refine(&likelihood, histogram, rows, request, &best);
    if (!status && (isfinite(likelihood.t) || histogram->precursors) && isfinite(best.point.value))
        settle_value(&likelihood, &best.point);
    if (!status) report(&best, histogram, request, fit);
    fit->cut_short = likelihood.status == CGENE_LIMIT;
    if (!status && isfinite(best.point.value)) find_intervals(&likelihood, &best, request, fit);
    cgene_histogram_free(&thinned);
    cgene_release(likelihood.scratch);
    for (int kind = 0; likelihood.preview && preview.marginals && kind < 2; kind++)
        cgene_release(parts[kind].scratch);
    return cgene_has_failed(&likelihood) ? likelihood.status : status;
}

cgene_status cgene_fit_gene(const cgene_cell_counts rows[2], const cgene_fit_request *request,
                            cgene_monitor *monitor, cgene_fit_result *fit)
{
    cgene_histogram histogram, marginals[2] = {{0}, {0}};
    cgene_status status = tally(&histogram, marginals, rows, request, 0);
    *fit = (cgene_fit_result){.rates = {NAN, NAN, NAN, NAN},
                              .log_likelihood = NAN,
                              .mean = NAN,
                              .cells = histogram.cells,
                              .flaw = histogram.flaw};
    double reading =
        histogram.groups > 1 ? 40. * (double)histogram.cells : 3. * (double)rows[OF_MRNA].stored;
    if (cgene_interrupted(monitor, reading, 0)) status = CGENE_INTERRUPTED;
    for (int i = 0; i < QUANTITIES; i++) fit->interval[i][0] = fit->interval[i][1] = NAN;
    if (!status && !histogram.flaw)
        status = fit_histogram(&histogram, marginals, rows, request, monitor, fit);
    for (int kind = 0; kind < 2; kind++) cgene_histogram_free(marginals + kind);
    cgene_histogram_free(&histogram);
    return status;
}

/* For at most one point in each lane. */
static void find_values(cgene_likelihood *likelihood, double log_unit, size_t count,
                        const double *log_rates, double *values)
{
    double at[RATES][POINTS], found[POINTS];
    for (size_t j = 0; j < POINTS; j++)
        for (size_t i = 0; i < RATES; i++) at[i][j] = log_rates[j % count * RATES + i] - log_unit;
    BEST_KERNEL(cgene_likelihood_at)(likelihood, 1, &at, &found);
    memcpy(values, found, count * sizeof *values);
    /* One point that is too costly must not take the others with it. */
    for (size_t j = 0; count > 1 && isinf(found[0]) && j < count; j++)
        find_values(likelihood, log_unit, 1, log_rates + j * RATES, values + j);
}

cgene_status cgene_fit_values(const cgene_cell_counts rows[2], const cgene_fit_request *request,
                              size_t count, const double *log_rates, double *values,
                              cgene_monitor *monitor)
{
    cgene_histogram histogram;
    cgene_status status = tally(&histogram, NULL, rows, request, 1);
    cgene_likelihood likelihood = likelihood_of(&histogram, request, monitor);
    if (!status && !likelihood.scratch) status = CGENE_NO_MEMORY;
    /* With two counts, the steps suit only points that are close together. */
    size_t together = histogram.precursors ? 1 : POINTS;
    for (size_t i = 0; !status && i < count; i += together) {
        find_values(&likelihood, log(request->mrna_decay),
                    count - i < together ? count - i : together, log_rates + i * RATES, values + i);
        if (cgene_has_failed(&likelihood)) status = likelihood.status;
    }
    cgene_release(likelihood.scratch);
    cgene_histogram_free(&histogram);
    return status;
}
