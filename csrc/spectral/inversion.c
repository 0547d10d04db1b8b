#include "spectral/inversion.h"

#include "core/experiment.h"
#include "core/memory.h"
#include "spectral/atoms.h"
#include "spectral/band.h"
#include "spectral/lattice.h"
#include "spectral/pole.h"

/* Shares of the tolerance. */
static const double UNRESOLVED_SHARE = 0.35, RANGE_SHARE = 0.1, INTERPOLATION_SHARE = 0.05;
static const double INTEGRATION_SHARE = 0.15;

static const double TIGHTEST_TOLERANCE = 1e-12, LOOSEST_TOLERANCE = 1e-3;
static const double SHORTEST_PERIOD = 1e-130, LONGEST_PERIOD = 1e140, HIGHEST_FREQUENCY = 1e145;
/* Beyond this many radians at a level, rounding shows in its phase. */
static const double LARGEST_PHASE = 1e13;
/* The filter blurs the edge at level zero, which needs this share of the period below it. */
static const double MARGIN = 0.15;

enum { ZOOMS = 256, FIRST_SAMPLES = 6, FREQUENCIES_TO_FILTER = 64 };
enum { MAX_SAMPLES = 1 << 15, MAX_SAMPLES_IN_ALL = 1 << 17 };

struct cgene_inversion {
    double tolerance, steepness;
    cgene_transform transform;
    /* Kept from one time to the next, with the paths that their samples took. Filters end at
     * lowest_top * 2^octave, so that the same bands come up again. */
    cgene_band whole, zoom[ZOOMS];
    double lowest_top;

    cgene_target target;
    cgene_lattices lattices;
    double *found_atoms;
    double mass, atom_moment; /* of the continuous part; the atoms' sum of level times mass */
    cgene_window range;
    int octave, depth;
    cgene_band *band;
    size_t first_pending, samples_used;
    double budget, spent, per_sample; /* nanoseconds */

    cgene_curve curve;
    cgene_row *rows;
    cgene_windows windows;
    cgene_pole pole;
    double power; /* of the pole, once it is known */
    double step, mismatch, interpolation, rounding;
};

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
                cgene_gene_top_transcription(gene) * cgene_discounted(gene->mrna_decay, duration);
        most = fmax(most, count);
    }
    return most;
}

static cgene_status set_history(cgene_inversion *s, const cgene_history *history, bool continues)
{
    s->transform.history = *history;
    s->transform.count_bound = count_bound(history);
    if (!continues) {
        forget_samples(s);
        cgene_status status = cgene_links_init(&s->transform.links, history);
        if (status) return status;
    }
    /* Refining stops at about a second; later for many states or pieces, where each step is slow.
     */
    double step = s->transform.links.step_nanoseconds, pieces = (double)history->pieces;
    s->budget = fmin(1e9 + 5e4 * pieces * step, 6e10);
    s->transform.allowance = s->budget / FIRST_SAMPLES;
    s->per_sample = (10 + pieces) * step;
    return FREQUENCIES_TO_FILTER * s->per_sample < s->budget ? CGENE_OK : CGENE_LIMIT;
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
    s->atom_moment = 0;
    for (size_t i = 0; i < target->atoms; i++) {
        s->mass -= target->atom[2 * i + 1];
        s->atom_moment += target->atom[2 * i] * target->atom[2 * i + 1];
    }
    return CGENE_OK;
}

/* ---- Choosing the next frequencies ---- */

static double top_at(const cgene_inversion *s, int octave) { return ldexp(s->lowest_top, octave); }

/* Asks for the samples of `band` from `first` up to frequency `top`, unless they are too many. */
static cgene_status request(cgene_inversion *s, cgene_band *band, size_t first, double top)
{
    double count = 1 + ceil(top * band->period / (TWO_PI * LANES) - 1e-9),
           more = count - (double)first;
    s->band = NULL;
    if (!(count <= MAX_SAMPLES + 1 && (double)s->samples_used + more <= MAX_SAMPLES_IN_ALL &&
          s->spent + more * s->per_sample <= s->budget && top < HIGHEST_FREQUENCY))
        return s->curve.count ? CGENE_OK : CGENE_LIMIT;
    s->band = band;
    s->first_pending = first;
    s->samples_used += (size_t)more;
    s->transform.allowance = s->budget / fmax(FIRST_SAMPLES, more / 3);
    return cgene_band_resize(band, (size_t)count, s->tolerance);
}

static void renew(const cgene_inversion *s, cgene_band *band, double period, double bottom,
                  double top)
{
    cgene_band_free(band);
    *band = (cgene_band){.period = period,
                         .bottom = bottom,
                         .top = top,
                         .steepness = s->steepness,
                         .states = s->transform.links.states};
}

static double whole_reach(const cgene_inversion *s, size_t samples)
{
    return TWO_PI / s->whole.period * LANES * (double)(samples - 1);
}

static cgene_status cover(cgene_inversion *s, double low, double high)
{
    low = fmax(low, 0);
    double period = (high - low) / (1 - MARGIN), padding = s->target.more_follow ? 1.25 : 1;
    if (!(period > SHORTEST_PERIOD && period < LONGEST_PERIOD &&
          period > high / LARGEST_PHASE * 1e3))
        return CGENE_LIMIT;
    if (s->whole.period < period || s->whole.period > 2 * period)
        renew(s, &s->whole, padding * period, 0, INFINITY);
    period = s->whole.period;
    s->range.low = low - (low == 0 ? MARGIN * period : (period - (high - low)) / 2);
    s->range.high = s->range.low + period;
    double least_top = FREQUENCIES_TO_FILTER * TWO_PI / period;
    if (s->lowest_top == 0) s->lowest_top = least_top;
    s->octave = (int)ceil(log2(least_top / s->lowest_top) - 0.1);
    return request(s, &s->whole, 0, whole_reach(s, FIRST_SAMPLES));
}

static bool may_have_pole(const cgene_inversion *s)
{
    const cgene_piece *oldest = s->transform.history.piece + s->transform.history.pieces - 1;
    return isinf(oldest->duration) && oldest->gene.translation > 0 && s->pole.count < POLE_READINGS;
}

static cgene_status zoom(cgene_inversion *s, double period)
{
    double bottom = top_at(s, s->octave);
    s->octave += s->octave % 2 ? 1 : 2;
    double top = top_at(s, s->octave), rounding = 1e-16 * top * s->atom_moment;
    double furthest = fmax(-s->windows.window[0].low, s->windows.window[s->windows.count - 1].high);
    s->band = NULL;
    if (top * furthest > LARGEST_PHASE || rounding > RANGE_SHARE * s->tolerance) return CGENE_OK;
    s->rounding = rounding;
    cgene_band *band = s->zoom + (unsigned)(s->octave / 2) % ZOOMS;
    bool reusable = band->bottom == bottom && band->top == top && band->period < 3 * period &&
                    cgene_windows_fit(&s->windows, band->period);
    if (!reusable)
        renew(s, band, s->target.more_follow ? cgene_windows_period(&s->windows, 1.2) : period,
              bottom, top);
    cgene_status status = request(s, band, may_have_pole(s) ? 0 : 1, top);
    if (status || !s->band) return status;
    /* The first sample is no part of a zoom's sum, so it is free to read the pole precisely. */
    cgene_band_sample(band, 0)->omega = lanes_all(top);
    cgene_band_sample(band, 0)->tolerance = lanes_all(TIGHTEST_TOLERANCE);
    return CGENE_OK;
}

cgene_status cgene_inversion_begin(cgene_inversion *s, const cgene_history *history,
                                   const cgene_target *target, cgene_monitor *monitor)
{
    s->target = *target;
    s->spent = s->mismatch = s->interpolation = s->rounding = 0;
    s->samples_used = s->curve.count = s->windows.count = 0;
    s->windows.worst = s->windows.dropped = 0;
    s->depth = 0;
    s->pole.count = 0;
    s->power = 0;
    s->band = NULL;
    cgene_status status = set_history(s, history, target->continues);
    if (!status) status = set_atoms(s, monitor);
    if (status || s->mass < RANGE_SHARE * s->tolerance) return status;
    cgene_lattices_find(&s->lattices, history);
    /* The tails of a gamma law with these moments. The probes tell if that is too little. */
    double digits = log(30 / s->tolerance), spread = sqrt(2 * digits) * target->deviation;
    double high = target->mean + spread;
    if (target->mean > 0)
        high += 0.55 * digits * target->deviation * (target->deviation / target->mean);
    if (history->panels)
        high += history->panel[history->panels - 1].centre +
                history->panel[history->panels - 1].half_width;
    /* A tail to the left is common, and cheaper to allow for than to find. */
    return cover(s, target->mean > 2 * spread ? target->mean - spread : 0, high);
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

/* ---- Using them ---- */

static cgene_status find_windows(cgene_inversion *s, cgene_curve *curve, double reach)
{
    cgene_lattices_mark(&s->lattices, reach, curve);
    cgene_search search = {s->step, UNRESOLVED_SHARE * s->tolerance, 12 * s->steepness / reach};
    return cgene_windows_find(&s->windows, curve, search);
}

/* Starts the curve afresh from the first band, filtered unless `top` is infinite. */
static cgene_status draw_whole(cgene_inversion *s, double top)
{
    s->whole.top = top;
    s->mismatch = cgene_band_mismatch(&s->whole, (s->range.low + s->range.high) / 2);
    s->step = INFINITY;
    s->interpolation = INTERPOLATION_SHARE * s->tolerance / 2;
    cgene_release(s->curve.knot);
    s->curve = (cgene_curve){0};
    cgene_windows range = {.count = 1, .window = &s->range};
    cgene_status status = BEST_KERNEL(cgene_band_synthesise)(&s->whole, &range, &s->curve, &s->step,
                                                             &s->interpolation);
    if (status) return status;
    for (size_t i = 0; i < s->curve.count; i++) s->curve.knot[i].value += s->mass / 2;

    s->windows.dropped = isinf(top) ? cgene_band_tail(&s->whole) : 0;
    return find_windows(s, &s->curve, whole_reach(s, s->whole.count));
}

static cgene_status widen(cgene_inversion *s)
{
    double period = s->whole.period;
    return cover(s, s->range.low - period / 2, s->range.high + period);
}

static cgene_status absorb_whole(cgene_inversion *s)
{
    size_t count = s->whole.count;
    double top = top_at(s, s->octave), range_error = RANGE_SHARE * s->tolerance;
    cgene_status status;
    if (cgene_band_tail(&s->whole) < UNRESOLVED_SHARE * s->tolerance) {
        if ((status = draw_whole(s, INFINITY))) return status;
        if (s->mismatch > range_error && !s->windows.count) return widen(s);
        if (!s->windows.count) return CGENE_OK;
    }
    if (whole_reach(s, count) < top * (1 - 1e-9))
        return request(s, &s->whole, count, fmin(top, whole_reach(s, count + 1 + count / 4)));
    if ((status = draw_whole(s, top))) return status;
    if (s->mismatch > range_error) return widen(s);
    if (!s->windows.count) return CGENE_OK;
    double period = cgene_windows_period(&s->windows, 1);
    if (period < 0.35 * s->whole.period) return zoom(s, period);
    top = top_at(s, ++s->octave);
    return request(s, &s->whole, count, fmin(top, whole_reach(s, count + count / 4)));
}

static bool only_a_pole_is_left(cgene_inversion *s, const cgene_band *band)
{
    if (!may_have_pole(s)) return false;
    const cgene_sample *sample = cgene_band_sample(band, 0);
    s->pole.reading[s->pole.count++] =
        (struct cgene_reading){sample->omega[0], sample->value.re[0], sample->value.im[0]};
    if (s->windows.count > 1 || s->windows.window->low > 0) return false;
    s->power = cgene_pole_power(&s->pole, RANGE_SHARE * s->tolerance);
    return s->power > 0;
}

static cgene_status absorb_zoom(cgene_inversion *s, const cgene_band *band)
{
    cgene_curve detail = {0};
    s->depth++;
    double error = INTERPOLATION_SHARE * s->tolerance / ((s->depth + 1.) * (s->depth + 2));
    cgene_status status =
        BEST_KERNEL(cgene_band_synthesise)(band, &s->windows, &detail, &s->step, &error);
    s->interpolation += error;
    if (!status) status = cgene_curve_refine(&s->curve, &detail, s->step);
    if (!status) status = find_windows(s, &detail, band->top);
    cgene_release(detail.knot);
    if (status || !s->windows.count || only_a_pole_is_left(s, band)) return status;
    return zoom(s, cgene_windows_period(&s->windows, 1));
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
    return band == &s->whole ? absorb_whole(s) : absorb_zoom(s, band);
}

/* With next to no continuous part, it is spread evenly over the levels of the atoms. */
static void finish_atoms(const cgene_inversion *s, cgene_outcome *outcome)
{
    double mass = s->mass, top = s->target.atom[2 * s->target.atoms - 2];
    outcome->error = outcome->error_elsewhere =
        fabs(mass) + (s->target.atoms > 1 || mass != 0 ? 1e-12 : 0);
    if (mass <= 0 || top == 0) return;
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
        finish_atoms(s, outcome);
        return CGENE_OK;
    }
    const cgene_windows *windows = &s->windows;
    /* Dropped detail also folds into later bands, and each band's curve is interpolated twice. */
    double rest = INTEGRATION_SHARE * s->tolerance + s->mismatch + 2 * s->interpolation +
                  s->rounding + 1e-14 * s->range.high / s->whole.period;
    outcome->error_elsewhere = 1.3 * windows->dropped + rest;
    outcome->error =
        outcome->error_elsewhere + (s->power ? RANGE_SHARE * s->tolerance : 1.2 * windows->worst);
    outcome->power = s->power;
    outcome->rows = cgene_curve_finish(&s->curve, s->power ? windows->window->high : 0, s->mass,
                                       s->rows, &outcome->error);
    if (!isfinite(outcome->error)) return CGENE_LIMIT;
    outcome->error = fmin(outcome->error, 1);
    outcome->windows = s->power ? 0 : windows->count;
    for (size_t i = 0; i < outcome->windows; i++) {
        double low = fmax(windows->window[i].low, 0), high = fmax(windows->window[i].high, 0);
        if (i == 0) outcome->first_level = low;
        outcome->last_level = high;
        outcome->total_width += high - low;
    }
    return CGENE_OK;
}
