#include "spectral/inversion.h"

#include "core/gene.h"
#include "core/memory.h"
#include "spectral/atoms.h"
#include "spectral/refinement.h"

static const double LOOSEST_TOLERANCE = 1e-3;

cgene_inversion *cgene_inversion_new(double tolerance)
{
    cgene_inversion *s = cgene_allocate(1, sizeof *s);
    if (!s) return NULL;
    s->tolerance = fmin(fmax(tolerance, TIGHTEST_TOLERANCE), LOOSEST_TOLERANCE);
    s->steepness = sqrt(log(20 / s->tolerance));
    cgene_radau_init(&s->transform.rule);
    return s;
}

static void forget_samples(cgene_inversion *s)
{
    cgene_band_free(&s->whole);
    for (size_t i = 0; i < ZOOMS; i++)
        if (s->zoom[i].samples) cgene_band_free(s->zoom + i);
    cgene_links_free(&s->transform.links);
    s->lowest_top = 0;
}

void cgene_inversion_free(cgene_inversion *s)
{
    if (!s) return;
    forget_samples(s);
    cgene_release(s->curve.knot);
    cgene_release(s->windows.window);
    cgene_release(s->found_atoms);
    cgene_release(s->rows);
    cgene_release(s);
}

static double count_bound(const cgene_history *history)
{
    double count = history->first_count + history->poisson + (double)history->counts, most = count;
    for (size_t p = history->pieces; p-- > 0;) {
        const cgene_gene *gene = &history->piece[p].gene;
        double duration = history->piece[p].duration;
        count = count * cgene_survival(gene->mrna_decay, duration) +
                cgene_gene_top_transcription(gene) * cgene_exposure(gene->mrna_decay, duration);
        most = fmax(most, count);
    }
    return most;
}

static cgene_status set_history(cgene_inversion *s, const cgene_history *history, bool continues)
{
    s->transform.history = *history;
    s->transform.silence = 1;
    s->transform.furthest = INFINITY;
    s->transform.count_bound = count_bound(history);
    if (!continues) {
        forget_samples(s);
        cgene_status status = cgene_links_init(&s->transform.links, history);
        if (status) return status;
    }
    /* Refining stops after about a second, or later where there are many states or pieces. */
    double step = STEP_NANOSECONDS + s->transform.links.solve_nanoseconds,
           pieces = (double)history->pieces;
    s->budget = fmin(1e9 + 5e4 * pieces * step, 6e10);
    s->transform.allowance = s->budget / FIRST_SAMPLES;
    s->per_sample =
        (10 + pieces) * fmin(step, STEP_NANOSECONDS + 10 * s->transform.links.sweep_nanoseconds);
    return FREQUENCIES_TO_FILTER * (10 + pieces) * step < s->budget ? CGENE_OK : CGENE_LIMIT;
}

static cgene_status set_atoms(cgene_inversion *s, cgene_monitor *monitor)
{
    cgene_target *target = &s->target;
    if (!target->atom) {
        cgene_release(s->found_atoms);
        cgene_status status =
            cgene_atoms_of(&s->transform, monitor, &target->atoms, &s->found_atoms);
        if (status) return status;
        target->atom = s->found_atoms;
    }
    s->transform.atoms = target->atoms;
    s->transform.atom = target->atom;
    s->mass = 1;
    for (size_t i = 0; i < target->atoms; i++) s->mass -= target->atom[2 * i + 1];
    return CGENE_OK;
}

cgene_status cgene_inversion_begin(cgene_inversion *s, const cgene_history *history,
                                   const cgene_target *target, cgene_monitor *monitor)
{
    s->target = *target;
    s->spent = s->mismatch = s->interpolation = s->rounding = 0;
    s->samples_used = s->curve.count = s->windows.count = 0;
    s->windows.dropped = 0;
    s->trouble = (cgene_trouble){0};
    s->depth = 0;
    s->pole.count = 0;
    s->power = 0;
    s->band = NULL;
    cgene_status status = set_history(s, history, target->continues);
    if (!status) status = set_atoms(s, monitor);
    if (status || s->mass < RANGE_SHARE * s->tolerance) return status;
    cgene_lattices_find(&s->lattices, history, s->transform.count_bound);
    /* The tails of a gamma law with these moments. The probes tell if that is too little. */
    double digits = log(30 / s->tolerance), spread = sqrt(2 * digits) * target->deviation;
    double high = target->mean + spread;
    if (target->mean > 0)
        high += 0.55 * digits * target->deviation * (target->deviation / target->mean);
    if (history->panels)
        high += history->panel[history->panels - 1].centre +
                history->panel[history->panels - 1].half_width;
    if (high < SHORTEST_PERIOD) return CGENE_OK;
    /* A tail to the left is common, and cheaper to allow for than to find. */
    return cgene_refinement_cover(s, target->mean > 2 * spread ? target->mean - spread : 0, high);
}

size_t cgene_inversion_pending(const cgene_inversion *s, double *nanoseconds)
{
    size_t count = s->band ? s->band->count - s->first_pending : 0;
    if (nanoseconds) *nanoseconds = (double)count * s->per_sample;
    return count;
}

static cgene_sample *pending_sample(const cgene_inversion *s, size_t index)
{
    return cgene_band_sample(s->band, s->first_pending + index);
}

cgene_status cgene_inversion_evaluate(const cgene_inversion *s, size_t first, size_t end,
                                      cgene_monitor *monitor)
{
    cgene_sample *sample = pending_sample(s, first);
    cgene_status status =
        BEST_KERNEL(cgene_transform_at)(&s->transform, sample, end - first, monitor);
    if (status != CGENE_LIMIT) return status;
    sample->nanoseconds = INFINITY; /* absorb decides whether what we have will do */
    return CGENE_OK;
}

cgene_status cgene_inversion_absorb(cgene_inversion *s)
{
    size_t count = cgene_inversion_pending(s, NULL);
    double spent = 0;
    for (size_t i = 0; i < count; i++) spent += pending_sample(s, i)->nanoseconds;
    s->spent += spent;
    s->per_sample = spent / (double)count;
    cgene_band *band = s->band;
    s->band = NULL;
    if (isinf(spent)) return s->curve.count ? CGENE_OK : CGENE_LIMIT;
    return cgene_refinement_absorb(s, band);
}

/* A continuous part with next to no mass, or next to no width, is spread evenly. */
static void finish_without_curve(const cgene_inversion *s, cgene_outcome *outcome)
{
    size_t atoms = s->target.atoms;
    double mass = s->mass, top = fmax(atoms ? s->target.atom[2 * atoms - 2] : 0, SHORTEST_PERIOD);
    outcome->error_elsewhere = atoms == 1 && mass == 0 ? 0 : TIGHTEST_TOLERANCE;
    outcome->error = fmin(fabs(mass) + outcome->error_elsewhere, 1);
    if (mass <= 0) return;
    outcome->trouble = (cgene_trouble){.windows = 1, .last_level = top, .total_width = top};
    outcome->rows = 2;
    s->rows[1] = (cgene_row){.level = top, .value = mass};
    for (int i = 0; i < 5; i++) s->rows->rise[i] = mass * (i + 1) / 5;
}

cgene_status cgene_inversion_finish(cgene_inversion *s, cgene_outcome *outcome)
{
    cgene_release(s->rows);
    s->rows = cgene_allocate(s->curve.count + 2, sizeof *s->rows);
    if (!s->rows) return CGENE_NO_MEMORY;
    *outcome = (cgene_outcome){.row = s->rows, .atoms = s->target.atoms, .atom = s->target.atom};
    if (!s->curve.count) {
        finish_without_curve(s, outcome);
        return CGENE_OK;
    }
    double lowest = s->power ? s->windows.window->high : 0;
    if (!s->power) cgene_refinement_give_up(s, 0);
    /* Dropped detail also folds into later bands, and each band's curve is interpolated twice. */
    outcome->error_elsewhere = 1.5 * s->windows.dropped + 2 * s->interpolation + s->mismatch +
                               s->rounding + 1e-14 * s->range.high / s->whole.period +
                               (INTEGRATION_SHARE + (s->power ? RANGE_SHARE : 0)) * s->tolerance;
    outcome->error = outcome->error_elsewhere + 1.2 * s->trouble.peak;
    outcome->trouble = s->trouble;
    outcome->power = s->power;
    outcome->rows = cgene_curve_finish(&s->curve, lowest, s->mass, s->rows, &outcome->error);
    if (!isfinite(outcome->error)) return CGENE_LIMIT;
    outcome->error = fmin(outcome->error, 1);
    return CGENE_OK;
}
