/* The likelihood can peak at moderate switching, and in each limit of the model: brief bursts (a
 * negative binomial), frozen switching (zeros and a Poisson law) and a gene that is hardly ever
 * off. The search climbs from each. The limits lie on faces of the box, so the best point of a face
 * serves twice: as a start, and as the end of a profile. */
#include "fitting/search.h"

#define BRIEF 10 /* a k_off, in units of the window, past which bursts are as good as instant */
/* How far behind in the preview a climb may be. Fewer molecules tell the regimes apart less, so the
 * first would do if the model were true; the second allows for data that no regime fits. */
#define HOPELESS 10
#define HOPELESS_A_CELL 0.1
/* Climbs on the preview that end so close in log-likelihood and in log k_on have found one peak. */
#define SAME_VALUE 0.1
#define SAME_RATE 0.1

typedef struct search {
    cgene_likelihood *likelihood;
    cgene_point best_preview, previews[MAX_CLIMBS]; /* where each true climb began */
    const cgene_box *box;
    double mean, excess; /* of one allele's counts */
    double log_maturation;
    double window, lag; /* the mean is about window k_syn k_on / (k_on + k_off + lag) */
    cgene_optimum best;
    double on_face[RATES]; /* the best value seen with each rate on a bound */
} search;

static void place(cgene_point *point, const cgene_box *box, int rate, double value)
{
    point->log_rate[rate] = cgene_clamp(log(value), box->low[rate], box->high[rate]);
}

/* The point of the box near these switching rates that has the mean of the data, if one has. */
static cgene_point matching_mean(const search *s, const cgene_box *box, double k_on, double k_off)
{
    cgene_point point = {.log_rate[MATURATION] = s->log_maturation, .value = -INFINITY};
    place(&point, box, K_ON, k_on), place(&point, box, K_OFF, k_off);
    k_on = exp(point.log_rate[K_ON]), k_off = exp(point.log_rate[K_OFF]);
    double k_syn = s->mean / s->window * (k_on + k_off + s->lag) / k_on;
    place(&point, box, K_SYN, k_syn);
    if (box->tied) point.log_rate[K_SYN] = point.log_rate[K_OFF] + box->log_size;
    if (point.log_rate[K_SYN] == log(k_syn)) return point;
    double odds_off = fmax(exp(point.log_rate[K_SYN]) * s->window / s->mean - 1, 0.01);
    place(&point, box, K_ON, (k_off + s->lag) / odds_off);
    if (!box->tied)
        place(&point, box, K_OFF, fmax(exp(point.log_rate[K_ON]) * odds_off - s->lag, k_off / 100));
    return point;
}

/* The start with this k_off whose variance is about that of the data. */
static cgene_point matching_variance(const search *s, const cgene_box *box, double k_off)
{
    /* With odds = k_on / k_off: mean / odds = excess (1 + k_off + k_off odds). */
    double speed = k_off * s->window, ratio = s->mean / s->excess;
    double odds = 2 * ratio / (1 + speed + sqrt((1 + speed) * (1 + speed) + 4 * speed * ratio));
    return matching_mean(s, box, odds * (k_off + s->lag), k_off);
}

static bool on_bound(const cgene_box *box, const cgene_point *point, int rate)
{
    return point->log_rate[rate] <= box->low[rate] || point->log_rate[rate] >= box->high[rate];
}

/* Whether an earlier climb began at the same peak of the preview. On a plateau it may have stopped
 * at another k_off. */
static bool was_climbed(const search *s, const cgene_point *peak)
{
    for (const cgene_point *other = s->previews; other < s->previews + s->best.climbs; other++)
        if (other->value > -INFINITY && fabs(other->value - peak->value) < SAME_VALUE &&
            fabs(other->log_rate[K_ON] - peak->log_rate[K_ON]) < SAME_RATE)
            return true;
    return false;
}

/* Climbs the preview, and returns whether the true likelihood could still have its maximum there.
 */
static bool is_promising(search *s, const cgene_box *box, cgene_point *point)
{
    if (cgene_has_failed(s->likelihood)) return false;
    cgene_climb(s->likelihood->preview, box, &s->best_preview, point);
    if (s->likelihood->preview->status == CGENE_INTERRUPTED)
        s->likelihood->status = CGENE_INTERRUPTED;
    double behind = s->best_preview.value - point->value;
    if (behind < 0) s->best_preview = *point;
    /* Each face needs a value of its own, and only two counts are costly enough to spare a climb.
     */
    bool repeats = box == s->box && s->likelihood->histogram->precursors && was_climbed(s, point);
    if (box == s->box) s->previews[s->best.climbs] = *point;
    point->value = -INFINITY;
    return !repeats && !(behind > HOPELESS + HOPELESS_A_CELL *
                                                 (double)s->likelihood->preview->histogram->cells);
}

static cgene_point climb_in(search *s, const cgene_box *box, cgene_point point)
{
    /* A point that already has a true value would only lose its place. */
    s->previews[s->best.climbs].value = -INFINITY;
    if (s->likelihood->preview && isinf(point.value) && !is_promising(s, box, &point)) return point;
    bool converged = cgene_climb(s->likelihood, box, &s->best.point, &point);
    if (point.value > s->best.point.value) s->best.point = point, s->best.converged = converged;
    s->best.end[s->best.climbs++] = point;
    for (int i = 0; i < RATES; i++)
        if (on_bound(s->box, &point, i)) s->on_face[i] = fmax(s->on_face[i], point.value);
    return point;
}

/* Climbs with one rate held on a bound, and then lets it go. Returns the best point of the face. */
static cgene_point climb_face(search *s, int rate, double bound, double k_off)
{
    cgene_box face = *s->box;
    face.low[rate] = face.high[rate] = bound;
    cgene_point point = climb_in(s, &face, matching_variance(s, &face, k_off));
    if (s->box->low[rate] < s->box->high[rate]) climb_in(s, s->box, point);
    return point;
}

static bool is_plausible(const search *s, double value)
{
    return value > s->best.point.value - CGENE_PLAUSIBLE_DROP;
}

/* Whether even the least k_syn would overshoot every count if the gene stayed on for long. The slow
 * regimes then cannot fit, and are costly to try. */
static bool bursts_must_be_brief(const search *s)
{
    const cgene_histogram *histogram = s->likelihood->histogram;
    double least = exp(s->box->low[K_SYN]) * s->window * histogram->capture[0];
    return !s->box->tied && least > 30 * ((double)(histogram->top + histogram->precursor_top) + 10);
}

static void climb_from_every_limit(search *s)
{
    const cgene_box *box = s->box;
    const double *low = box->low, *high = box->high;
    double fastest = exp(high[K_OFF]), slow = 0.01 / s->window;
    if (bursts_must_be_brief(s)) {
        climb_in(s, box, matching_variance(s, box, exp(low[K_SYN]) / s->excess));
        climb_face(s, K_OFF, high[K_OFF], fastest);
        return;
    }
    climb_in(s, box, matching_variance(s, box, 2 / s->window));
    cgene_point bursts = climb_face(s, K_OFF, high[K_OFF], fastest);
    cgene_point frozen = climb_face(s, K_OFF, low[K_OFF], exp(low[K_OFF]));
    climb_in(s, box, matching_mean(s, box, 1 / s->window + 30 * s->lag, 3 * slow));
    /* After an off start, a gene that turns on a little late can peak beside the Poisson plateau.
     */
    if (s->lag > 0 && exp(s->best.point.log_rate[K_ON]) > 5 * s->lag)
        climb_in(s, box, matching_mean(s, box, 2 * s->lag, slow));
    if (is_plausible(s, bursts.value)) climb_face(s, K_ON, high[K_ON], fastest);
    if (on_bound(box, &frozen, K_ON) || s->best.point.log_rate[K_ON] < low[K_ON] + 3)
        climb_face(s, K_ON, low[K_ON], fmin(slow, exp(s->best.point.log_rate[K_OFF])));
    if (box->tied) return;
    /* Brief bursts show only k_syn / k_off, so only the bound on k_off limits k_syn. */
    if (low[K_OFF] < high[K_OFF] && fastest * s->window > BRIEF)
        s->on_face[K_SYN] = fmax(s->on_face[K_SYN], bursts.value);
    if (on_bound(box, &bursts, K_SYN))
        climb_face(s, K_SYN, high[K_SYN], exp(high[K_SYN]) / s->excess);
    if (exp(low[K_SYN]) * s->window > s->mean / 2) climb_face(s, K_SYN, low[K_SYN], slow);
}

/* Only that bound limits the rates that move along with an open one, as when frozen switching shows
 * just k_on / k_off. This tries the rate past its bound, and opens those too. */
static void open_followers(search *s, cgene_point point, int rate)
{
    bool *open = s->best.open, upper = point.log_rate[rate] >= s->box->high[rate], any_left = false;
    cgene_box wider = cgene_box_widened(*s->box);
    for (int i = 0; i < RATES; i++) {
        if (wider.low[i] == wider.high[i]) continue;
        bool shown = upper && rate == K_OFF && (i == K_ON || i == MATURATION); /* by brief bursts */
        any_left |= !open[i] && !shown;
    }
    if (!any_left) return;
    wider.low[rate] = wider.high[rate] = upper ? wider.high[rate] : wider.low[rate];
    cgene_point moved = point, no_rival = {.value = -INFINITY};
    moved.log_rate[rate] = wider.low[rate];
    cgene_climb(s->likelihood, &wider, &no_rival, &moved);
    for (int i = 0; i < RATES && is_plausible(s, moved.value); i++)
        open[i] |= fabs(moved.log_rate[i] - point.log_rate[i]) > CGENE_WIDENING / 2;
}

/* Guesses maturation from the ratio of the means. Returns whether any molecule was counted. */
static bool allow_for_precursors(search *s)
{
    const cgene_histogram *histogram = s->likelihood->histogram;
    double precursors = histogram->precursor_mean / (double)s->likelihood->copies;
    s->log_maturation =
        cgene_clamp(precursors > 0 ? log(s->mean / precursors * (1 + s->lag)) : INFINITY,
                    s->box->low[MATURATION], s->box->high[MATURATION]);
    if (!histogram->precursors) return histogram->top;
    double maturation = exp(s->log_maturation);
    /* Early on, most of what was made is still a precursor. Maturation smooths the bursts. */
    s->mean = fmax(s->mean + precursors * (1 - s->window), precursors * maturation * s->window);
    s->excess = fmax(s->excess, fmin(s->mean, 1) / 20) * (1 + 1 / maturation);
    return histogram->top || histogram->precursor_top;
}

cgene_optimum cgene_search(cgene_likelihood *likelihood, const cgene_box *box)
{
    const cgene_histogram *histogram = likelihood->histogram;
    double mean = histogram->mean / (double)likelihood->copies, t = likelihood->t;
    search s = {.likelihood = likelihood,
                .best_preview.value = -INFINITY,
                .box = box,
                .mean = mean,
                .excess = fmax(histogram->excess, fmin(mean, 1) / 20),
                .window = -expm1(-t),
                .lag = isinf(t) ? 0 : cgene_lag(t),
                .best.point.value = -INFINITY,
                .on_face = {-INFINITY, -INFINITY, -INFINITY, -INFINITY}};
    if (allow_for_precursors(&s))
        climb_from_every_limit(&s);
    else {
        double log_k_syn = box->tied ? box->low[K_OFF] + box->log_size : box->low[K_SYN];
        double log_k_off = box->tied ? box->low[K_OFF] : box->high[K_OFF];
        climb_in(
            &s, box,
            (cgene_point){.log_rate = {box->low[K_ON], log_k_off, log_k_syn, s.log_maturation}});
    }
    for (int i = 0; i < RATES; i++)
        s.best.open[i] = box->low[i] < box->high[i] && is_plausible(&s, s.on_face[i]);
    for (const cgene_point *end = s.best.end; !box->tied && end < s.best.end + s.best.climbs; end++)
        for (int i = 0; i < RATES; i++)
            if (s.best.open[i] && on_bound(box, end, i) && is_plausible(&s, end->value))
                open_followers(&s, *end, i);
    return s.best;
}
