/* Let M and U be the chances that an mRNA and a precursor will be counted. Backwards in time,
 *
 *     M' = -mrna_decay M,    U' = maturation M - (maturation + precursor_decay) U.
 */
#include "ages/chances.h"

typedef struct chances {
    double mrna, precursor; /* the decays of M and U */
} chances;

/* Of the sum of two chances. */
static double decay_of_sum(double a, double b)
{
    return a == INFINITY ? b : b == INFINITY ? a : fmin(a, b) - log1p(exp(-fabs(a - b)));
}

static const cgene_trend *trend_of(const cgene_piece *piece, size_t slot)
{
    for (size_t i = 0; i < piece->trends && piece->trend[i].slot <= slot; i++) /* the slots rise */
        if (piece->trend[i].slot == slot) return piece->trend + i;
    return NULL;
}

/* Between two ages, which may be equal. */
static double mean_rate(cgene_moment moment, cgene_rate rate, double from, double to)
{
    const cgene_trend *trend = trend_of(moment.piece, rate);
    return trend ? cgene_trend_mean(trend, cgene_place_in_piece(moment, to),
                                    cgene_place_in_piece(moment, from))
                 : moment.piece->gene.rate[rate];
}

static double mean_turnover(cgene_moment moment, double from, double to)
{
    return mean_rate(moment, CGENE_MATURATION, from, to) +
           mean_rate(moment, CGENE_PRECURSOR_DECAY, from, to);
}

/* Whether U has no closed form. */
static bool needs_steps(const cgene_piece *piece)
{
    return cgene_has_precursor(&piece->gene) &&
           (trend_of(piece, CGENE_MRNA_DECAY) || trend_of(piece, CGENE_MATURATION) ||
            trend_of(piece, CGENE_PRECURSOR_DECAY));
}

/* One Radau step for the U that comes of M = 1 at age `from`. It is found times exp(slow x age), so
 * that it neither grows nor falls much. */
static double matured_in_a_step(cgene_moment moment, const cgene_radau *rule, double from,
                                double to, double slow)
{
    double h = to - from, matrix[STAGES][STAGES], source[STAGES];
    for (int s = 0; s < STAGES; s++) {
        double since = h * rule->node[s], age = from + since;
        for (int r = 0; r < STAGES; r++) matrix[s][r] = rule->slope[s][r];
        matrix[s][s] += h * fmax(mean_turnover(moment, age, age) - slow, -1 / h);
        source[s] = h * mean_rate(moment, CGENE_MATURATION, age, age) *
                    exp(fmin((slow - mean_rate(moment, CGENE_MRNA_DECAY, from, age)) * since, 1));
    }
    for (int k = 0; k < STAGES - 1; k++)
        for (int s = k + 1; s < STAGES; s++) {
            double factor = matrix[s][k] / matrix[k][k];
            for (int r = k + 1; r < STAGES; r++) matrix[s][r] -= factor * matrix[k][r];
            source[s] -= factor * source[k];
        }
    return fabs(source[STAGES - 1] / matrix[STAGES - 1][STAGES - 1]);
}

/* From the chances at age `from` to those at `to`. */
static chances aged(chances now, cgene_moment moment, const cgene_radau *rule, double from,
                    double to)
{
    const cgene_kinetics *gene = &moment.piece->gene;
    double time = to - from, decay = mean_rate(moment, CGENE_MRNA_DECAY, from, to);
    double mrna = now.mrna + decay * time;
    if (!cgene_has_precursor(gene)) return (chances){mrna, mrna};
    double turnover = mean_turnover(moment, from, to), slow = fmin(turnover, decay), matured = 0;
    if (now.mrna < INFINITY && time > 0)
        matured = needs_steps(moment.piece)
                      ? matured_in_a_step(moment, rule, from, to, slow)
                      : gene->maturation * cgene_exposure(fabs(turnover - decay), time);
    return (chances){
        mrna, decay_of_sum(now.precursor + turnover * time, now.mrna + slow * time - log(matured))};
}

/* Fills the nodes of one stretch, and returns the chances at its older end. */
static chances cross(chances now, const cgene_stretch *stretch, const cgene_radau *rule,
                     size_t stride, double *decays)
{
    bool steps = needs_steps(stretch->release.piece);
    double from = stretch->age;
    for (size_t part = 0; part < stretch->steps; part++, decays += stride)
        for (int s = STAGES; s-- > 0;) {
            double age = cgene_age_at(stretch, rule, part, s);
            chances there = aged(now, stretch->release, rule, from, age);
            decays[s] = there.precursor;
            if (steps) now = there, from = age;
        }
    return aged(now, stretch->release, rule, from, stretch->age + stretch->width);
}

void cgene_decays_at_nodes(const cgene_age_grid *grid, const cgene_radau *rule, double *decays)
{
    size_t stride = grid->counted.kinds * STAGES;
    for (size_t kind = 0; kind < grid->counted.kinds; kind++) {
        unsigned species = grid->counted.species[kind];
        double seen = -log(grid->counted.capture[kind]), *nodes = decays + kind * STAGES;
        chances now = {species & CGENE_MRNA ? seen : INFINITY,
                       species & CGENE_PRECURSOR ? seen : INFINITY};
        for (size_t i = 0; i < grid->count; nodes += grid->stretch[i++].steps * stride) {
            const cgene_stretch *stretch = grid->stretch + i;
            if (stretch->release.piece) now = cross(now, stretch, rule, stride, nodes);
            for (size_t k = 0; !stretch->release.piece && k < stretch->steps * STAGES; k++)
                nodes[k / STAGES * stride + k % STAGES] = species & CGENE_NASCENT ? seen : INFINITY;
        }
    }
}

/* Of the number of one kind that are counted from a stretch in its busiest state. */
static double decay_of_births(const cgene_stretch *stretch, const cgene_radau *rule,
                              const double *nodes)
{
    double decay = INFINITY;
    for (int s = 0; s < STAGES; s++) decay = decay_of_sum(decay, nodes[s] - log(rule->weight[s]));
    return decay - log(stretch->width) - log(cgene_top_transcription(&stretch->birth.piece->gene));
}

void cgene_weigh_stretches(cgene_age_grid *grid, const cgene_radau *rule, const double *decays)
{
    const double LEAST_LOAD = 1. / 16; /* the promoter's own course may need steps too */
    size_t kinds = grid->counted.kinds;
    for (size_t i = 0; i < grid->count; i++) grid->stretch[i].load = LEAST_LOAD;
    for (size_t kind = 0; kind < kinds; kind++) {
        double busiest = INFINITY;
        for (int pass = 0; pass < 2; pass++)
            for (size_t i = 0; i < grid->count; i++) {
                cgene_stretch *at = grid->stretch + i;
                double decay = decay_of_births(at, rule, decays + (i * kinds + kind) * STAGES);
                if (pass) at->load = fmax(at->load, exp(busiest - decay));
                busiest = fmin(busiest, decay);
            }
    }
}

double cgene_decay_between(const cgene_experiment *experiment, double from, double to)
{
    double decay = 0, duration;
    const cgene_kinetics *gene;
    cgene_clock clock = cgene_clock_at(experiment, from);
    for (size_t i = clock.piece; cgene_clock_advance(&clock, experiment, to, &gene, &duration); i++)
        decay += duration * mean_rate((cgene_moment){experiment->piece + i, clock.now},
                                      CGENE_MRNA_DECAY, 0, duration);
    return decay;
}
