#include "spectral/march.h"
#include "spectral/stages.h"

static const double MOST_ROUGHNESS = 20; /* tolerances */
/* Beyond this a step would alias a ripple, which roughness cannot be relied on to show. */
static const double RADIANS_PER_STEP = 9;

/* One step's values at the nodes. */
typedef struct {
    double h, weight[STAGES], gain[STAGES]; /* w, and g since the start of the step */
    complexes smooth[STAGES], y[STAGES];    /* y is u - 1 as v sees it */
    complexes y_before, ripple_after;
} step;

static void set_weights(const cgene_march *march, const cgene_path *path, step *s)
{
    double decay = march->gene->protein_decay, rate = march->gene->translation * path->weight;
    for (int i = 0; i < STAGES; i += LANES) {
        lanes r = lanes_load(march->rule->node + i) * s->h, x = decay * r, left = lanes_exp(-x);
        lanes series = 1 - x * (1. / 2 - x * (1. / 6 - x * (1. / 24 - x * (1. / 120))));
        lanes_store(s->weight + i, path->weight * left);
        lanes_store(s->gain + i,
                    decay * s->h < 0.005 ? rate * r * series : rate / decay * (1 - left));
    }
    /* The end carries the ripple's phase on, over as many as 1e12 radians. */
    if (path->has_ripple) s->gain[STAGES - 1] = path->weight * cgene_yield(march->gene, s->h);
}

static void solve_smooth_part(const cgene_march *march, const cgene_path *path, step *s)
{
    complexes diagonal[STAGES];
    for (int i = 0; i < STAGES; i++) {
        lanes turn = march->omega * (march->gene->translation * s->weight[i] * s->h);
        diagonal[i] = (complexes){lanes_all(march->gene->mrna_decay * s->h), -turn};
        s->smooth[i] = z_scale(path->smooth, march->rule->from_start[i]);
        s->smooth[i].im += turn;
    }
    solve_stages((const double *)march->rule->slope, diagonal, s->smooth);
}

static double share_of_ripple(cgene_fade fade, double gain)
{
    if (fade.kind == RIPPLE_ON || fade.kind == RIPPLE_OFF) return fade.kind == RIPPLE_ON;
    double x = fade.steepness * (2 * gain / fade.length - 1);
    return erfc(fade.kind == RIPPLE_FADING_OUT ? x : -x) / 2;
}

static void add_ripple(const cgene_march *march, const cgene_path *path, cgene_fade fade,
                       double gain, step *s)
{
    memcpy(s->y, s->smooth, sizeof s->y);
    s->y_before = path->smooth;
    s->ripple_after = path->ripple;
    if (!path->has_ripple) return;
    double alive[STAGES];
    for (int i = 0; i < STAGES; i += LANES)
        lanes_store(alive + i, lanes_exp(lanes_load(march->rule->node + i) *
                                         (-march->gene->mrna_decay * s->h)));
    s->y_before = z_add_scaled(path->smooth, path->ripple, share_of_ripple(fade, gain));
    for (int i = fade.kind == RIPPLE_OFF ? STAGES - 1 : 0; i < STAGES; i++) {
        s->ripple_after = z_mul(z_scale(path->ripple, alive[i]), z_turn(march->omega * s->gain[i]));
        s->y[i] = z_add_scaled(s->y[i], s->ripple_after, share_of_ripple(fade, gain + s->gain[i]));
    }
}

static lanes squared_size(const cgene_march *march, const cgene_path *path)
{
    lanes size = z_norm(path->v[0]);
    for (size_t j = 1; j < march->gene->states; j++) size = lanes_max(size, z_norm(path->v[j]));
    return size;
}

/* Errors in u are weighed heavily, but no shorter step would cure its rounding. */
ALWAYS_INLINE lanes beyond_rounding(const cgene_radau *rule, complexes start,
                                    const complexes *stages)
{
    lanes noise = 1e-27 * (z_norm(start) + z_norm(stages[STAGES - 1]));
    return lanes_max(lanes_all(0), squared_roughness(rule, start, stages) - noise);
}

/* The square of the roughness allowed in something of this size. A step's error is near
 * roughness^2 / size, but what is rough may be only a small part of the whole, hence the cap. */
ALWAYS_INLINE lanes allowance(lanes tolerance, lanes size)
{
    lanes cap = MOST_ROUGHNESS * tolerance;
    return lanes_min(cap * cap, 2 * NEGLIGIBLE_SHARE * tolerance * (size + tolerance));
}

/* The squared roughness of the step as a share of what is allowed; NaN after an overflow. */
static double strain(const cgene_march *march, const cgene_path *path, const step *s)
{
    const cgene_radau *rule = march->rule;
    double counts = march->count_bound, births = march->least_transcription * s->h / (2 * STAGES);
    lanes size = squared_size(march, path);
    lanes in_u = beyond_rounding(rule, path->smooth, s->smooth) * (counts * counts) +
                 beyond_rounding(rule, s->y_before, s->y) * (births * births);
    lanes worst = in_u * size / allowance(march->tolerance, lanes_sqrt(size)), total = worst;
    for (size_t j = 0; j < march->gene->states; j++) {
        lanes in_v = squared_roughness(rule, path->v[j], march->stages + j * STAGES) /
                     allowance(march->tolerance, z_abs(path->v[j]));
        worst = lanes_max(worst, in_v);
        total += in_v;
    }
    return isnan(lanes_sum(total)) ? NAN : lanes_largest(worst);
}

/* The transcription that all states share is a plain factor. Taking it out keeps v slow. */
static void accept(const cgene_march *march, cgene_path *path, const step *s)
{
    complexes shared = z_real(1);
    if (march->least_transcription > 0) {
        complexes mean = z_real(0);
        for (int i = 0; i < STAGES; i++) mean = z_add_scaled(mean, s->y[i], march->rule->weight[i]);
        shared = z_exp(z_scale(mean, march->least_transcription * s->h));
    }
    for (size_t j = 0; j < march->gene->states; j++)
        path->v[j] = z_mul(march->stages[j * STAGES + STAGES - 1], shared);
    path->smooth = s->smooth[STAGES - 1];
    path->ripple = s->ripple_after;
    path->size = lanes_largest(lanes_sqrt(squared_size(march, path)) / march->tolerance);
}

/* Shortens `h` so as to follow the ripple, while that could matter. */
static double follow_ripple(const cgene_march *march, const cgene_path *path, double h)
{
    const cgene_gene *gene = march->gene;
    double omega = lanes_largest(march->omega), rate = gene->translation * path->weight;
    if (omega * rate * h <= RADIANS_PER_STEP) return h;
    double effect = lanes_largest(z_abs(path->ripple)) * march->most_transcription *
                    fmin(h, 1 / gene->mrna_decay) * path->size;
    double time = RADIANS_PER_STEP / (omega * rate);
    return effect < NEGLIGIBLE_SHARE || gene->protein_decay * time >= 1 ? h : time;
}

cgene_status KERNEL(cgene_march_for)(cgene_march *march, cgene_path *path, double duration,
                                     cgene_fade fade)
{
    const cgene_gene *gene = march->gene;
    const double first_weight = path->weight, cost = march->links->step_nanoseconds;
    double r = 0, gain = 0;
    while (r < duration && path->size > NEGLIGIBLE_SHARE) {
        if ((march->nanoseconds += cost) > march->allowance) return CGENE_LIMIT;
        if (cgene_interrupted(march->monitor, cost, 0)) return CGENE_INTERRUPTED;
        double h = path->step;
        if (path->has_ripple && fade.kind != RIPPLE_OFF) h = follow_ripple(march, path, h);
        double end = r + 1.1 * h >= duration ? duration : r + h;
        step s;
        s.h = end - r;
        set_weights(march, path, &s);
        solve_smooth_part(march, path, &s);
        add_ripple(march, path, fade, gain, &s);
        KERNEL(cgene_promoter_step)(march->rule, march->links, gene, march->least_transcription,
                                    s.h, s.y, path->v, march->stages, march->scratch);
        double load = strain(march, path, &s);
        if (!(load >= 0) || s.h == 0) return CGENE_LIMIT;
        double change = 0.87 / sqrt(sqrt(sqrt(sqrt(load + 1e-16)))); /* roughness goes as h^8 */
        if (load > 1) {
            path->step = s.h * (change < 0.1 ? 0.1 : change);
            continue;
        }
        if (end < duration || s.h * change > path->step) path->step = s.h * change;
        accept(march, path, &s);
        r = end;
        gain += s.gain[STAGES - 1];
        path->weight = first_weight * cgene_survival(gene->protein_decay, r);
    }
    path->elapsed += duration;
    return CGENE_OK;
}
