/* The public object for a telegraph fit. */
#include "api/call.h"
#include "core/sorting.h"
#include "fitting/fit.h"

_Static_assert((int)CGENE_K_ON == K_ON && (int)CGENE_K_OFF == K_OFF && (int)CGENE_K_SYN == K_SYN &&
                   (int)CGENE_K_MATURATION == MATURATION,
               "the parameters index the kernel's arrays");

struct cgene_fit {
    size_t cells, levels, copies;
    double *counts, *precursors, *level, *log_level; /* one allocation, with each for each cell */
    double precursor_share;                          /* 0 until there are precursors */
    int64_t *level_of;
    double bounds[RATES][2]; /* zero until they are set */
    cgene_status flaw;       /* of the first setter that was refused */
    const char *reason;
    cgene_fit_result result;
};

static const cgene_fit_result UNFITTED = {.rates = {NAN, NAN, NAN, NAN}, .log_likelihood = NAN};

cgene_status cgene_fit_create(size_t cells, const double *counts, cgene_fit **result)
{
    if (result) *result = NULL;
    if (!result || !counts || !cells) return CGENE_BAD_ARGUMENT;
    cgene_fit *fit = cgene_allocate(1, sizeof *fit);
    if (!fit) return CGENE_NO_MEMORY;
    *fit = (cgene_fit){.cells = cells, .levels = 1, .copies = 1, .result = UNFITTED};
    fit->counts = cgene_allocate(cells, 4 * sizeof *counts);
    fit->level_of = cgene_allocate(cells, sizeof *fit->level_of);
    if (!fit->counts || !fit->level_of) {
        cgene_fit_free(fit);
        return CGENE_NO_MEMORY;
    }
    memcpy(fit->counts, counts, cells * sizeof *counts);
    fit->level = fit->counts + cells, fit->log_level = fit->level + cells;
    fit->precursors = fit->log_level + cells;
    fit->level[0] = 1;
    *result = fit;
    return CGENE_OK;
}

void cgene_fit_free(cgene_fit *fit)
{
    if (!fit) return;
    cgene_release(fit->counts);
    cgene_release(fit->level_of);
    cgene_release(fit);
}

static cgene_status require(cgene_fit *fit, bool holds, cgene_status status, const char *reason)
{
    if (!fit) return CGENE_BAD_ARGUMENT;
    if (!holds && !fit->flaw) fit->flaw = status, fit->reason = reason;
    return fit->flaw;
}

cgene_status cgene_fit_set_capture(cgene_fit *fit, const double *capture)
{
    bool valid = capture;
    for (size_t i = 0; fit && valid && i < fit->cells; i++)
        valid = capture[i] >= CGENE_FIT_MIN_CAPTURE && capture[i] <= 1;
    cgene_status status =
        require(fit, valid, CGENE_BAD_ARGUMENT, "each capture must be between 1e-06 and 1");
    if (status) return status;
    double *level = memcpy(fit->level, capture, fit->cells * sizeof *capture);
    cgene_sort(level, fit->cells, sizeof *level);
    fit->levels = 1;
    for (size_t i = 1; i < fit->cells; i++)
        if (level[i] > level[fit->levels - 1]) level[fit->levels++] = level[i];
    for (size_t i = 0; i < fit->levels; i++) fit->log_level[i] = log(level[i]);
    for (size_t i = 0; i < fit->cells; i++)
        fit->level_of[i] =
            (double *)bsearch(capture + i, level, fit->levels, sizeof *level, by_first_double) -
            level;
    return CGENE_OK;
}

cgene_status cgene_fit_set_precursor(cgene_fit *fit, const double *counts, double share)
{
    cgene_status status = require(fit, counts && share > 0, CGENE_BAD_ARGUMENT,
                                  "precursors need counts and a positive share");
    if (status) return status;
    memcpy(fit->precursors, counts, fit->cells * sizeof *counts);
    fit->precursor_share = share;
    return CGENE_OK;
}

cgene_status cgene_fit_set_copies(cgene_fit *fit, size_t copies)
{
    cgene_status status =
        require(fit, copies && copies <= CGENE_FIT_MAX_COPIES,
                copies ? CGENE_LIMIT : CGENE_BAD_ARGUMENT, "copies must be from 1 to 64");
    if (!status) fit->copies = copies;
    return status;
}

cgene_status cgene_fit_set_bounds(cgene_fit *fit, cgene_parameter parameter, double low,
                                  double high)
{
    cgene_status status =
        require(fit, (unsigned)parameter < RATES && low > 0 && low <= high, CGENE_BAD_ARGUMENT,
                "bounds must be those of a cgene_parameter, with 0 < low <= high");
    if (!status) fit->bounds[parameter][0] = low, fit->bounds[parameter][1] = high;
    return status;
}

static cgene_status make_request(const cgene_fit *fit, double t, double decay,
                                 cgene_fit_request *request, cgene_monitor *monitor)
{
    if (fit->flaw) return cgene_refuse(monitor, fit->flaw, "%s", fit->reason);
    if (!(decay > 1e-200 && decay < 1e200))
        return cgene_refuse(monitor, CGENE_BAD_RATE, "mrna_decay must be between 1e-200 and 1e200");
    if (t * decay < CGENE_FIT_SMALLEST)
        return cgene_refuse(monitor, t > 0 ? CGENE_LIMIT : CGENE_BAD_ARGUMENT,
                            "t must be at least %g / mrna_decay", CGENE_FIT_SMALLEST);
    double share = fit->precursor_share;
    if (share && !(share * fit->level[0] >= CGENE_FIT_MIN_CAPTURE &&
                   share * fit->level[fit->levels - 1] <= 1))
        return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                            "each capture must be between 1e-06 and 1");
    *request = (cgene_fit_request){
        .precursor_share = share,
        .capture = {fit->cells, fit->levels, fit->level, fit->log_level, fit->level_of},
        .t = t,
        .mrna_decay = decay,
        .copies = fit->copies};
    for (int i = 0; i < RATES; i++)
        for (int side = 0; side < 2; side++) {
            double given = fit->bounds[i][side];
            if (given && (given < CGENE_FIT_SMALLEST * decay || given > CGENE_FIT_LARGEST * decay))
                return cgene_refuse(monitor, CGENE_BAD_ARGUMENT,
                                    "bounds must lie between %g and %g times mrna_decay",
                                    CGENE_FIT_SMALLEST, CGENE_FIT_LARGEST);
            request->bounds[i][side] = given ? given : CGENE_FIT_DEFAULT_BOUNDS[i][side] * decay;
        }
    return CGENE_OK;
}

cgene_status cgene_experiment_fit(cgene_experiment *self, double t, cgene_fit *fit)
{
    if (fit) fit->result = UNFITTED;
    cgene_status status = begin_call(
        self, fit && fit->precursor_share ? "the fit of two counts" : "the telegraph fit", t, t,
        fit);
    if (status) return status;
    cgene_monitor *monitor = &self->monitor;
    cgene_fit_request request;
    if ((status = make_request(fit, t, cgene_final_gene(self)->mrna_decay, &request, monitor)))
        return status;
    const cgene_fit_result *best = &fit->result;
    cgene_cell_counts rows[2] = {{fit->cells, fit->precursors, NULL},
                                 {fit->cells, fit->counts, NULL}};
    if ((status = cgene_fit_gene(rows, &request, monitor, &fit->result)))
        return cgene_explained(monitor, status);
    if (best->flaw)
        return cgene_refuse(monitor,
                            best->flaw == CGENE_HUGE_COUNT ? CGENE_LIMIT : CGENE_BAD_ARGUMENT, "%s",
                            CGENE_FLAW_WORDS[best->flaw]);
    if (isnan(best->log_likelihood))
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "the counts are too costly to fit with this t, copies and bounds");
    const double *rates = best->rates;
    cgene_experiment_set_switching(self, (double[]){0, rates[K_ON], rates[K_OFF], 0});
    cgene_experiment_set_transcription(self, (double[]){0, rates[K_SYN]});
    if (fit->precursor_share) cgene_experiment_set_rate(self, CGENE_MATURATION, rates[MATURATION]);
    if (best->converged && !best->cut_short) return CGENE_OK;
    return cgene_refuse(monitor, CGENE_INACCURATE, "%s",
                        best->converged ? "some rates were too costly to try"
                                        : "the search did not converge");
}

double cgene_fit_value(const cgene_fit *fit, cgene_parameter parameter)
{
    return fit && (unsigned)parameter < RATES ? fit->result.rates[parameter] : NAN;
}

double cgene_fit_log_likelihood(const cgene_fit *fit)
{
    return fit ? fit->result.log_likelihood : NAN;
}

int cgene_fit_is_identifiable(const cgene_fit *fit, cgene_parameter parameter)
{
    if (isnan(cgene_fit_value(fit, parameter))) return 0;
    const cgene_fit_result *best = &fit->result;
    return !(best->open[parameter] || best->side[parameter] ||
             (best->poisson_is_plausible && parameter != CGENE_K_MATURATION) || best->all_zero);
}
