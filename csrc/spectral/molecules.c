/* A Poisson number with mean m is at most n if m is below a gamma variable of shape n + 1. So the
 * CDF at n is that of the level, averaged over that gamma law. It is smooth in n, and is tabulated
 * as quintics that are halved until they fit. The cost does not grow with the number of molecules.
 */
#include "spectral/molecules.h"

#include "core/memory.h"
#include "core/radau.h"
#include "mrna/methods.h"

enum { DEGREE = 5 };
static const double REACH = 8.5; /* in deviations, beyond which a normal law holds under 1e-16 */
static const double INTERPOLATION_SHARE = 0.1; /* of the tolerance */
static const double MAX_MOLECULES = 1e15, MAX_TERMS = 1e9;

/* Levels are cut into panels, of which number k begins at (k / PANELS_PER_ROOT)^2. That makes them
 * a third of a deviation wide, on which a polynomial is within 1e-11 of the gamma density. */
enum { PANELS_PER_ROOT = 6, KEPT_PANELS = 256 };

/* The integral of the level's CDF times each node's Lagrange polynomial. */
typedef struct panel {
    double number_plus_one, weight[STAGES];
} panel;

typedef struct tabulation {
    double (*cdf_at)(struct tabulation *self, double n);
    const cgene_law *source;
    cgene_radau rule;
    panel kept[KEPT_PANELS];
    double *survivors; /* the probabilities of `width` counts from `lowest` */
    size_t width;
    double lowest;
    double tolerance, nanoseconds;
    cgene_law result;
    size_t room;
    cgene_monitor *monitor;
} tabulation;

/* The gamma density of shape n + 1, over its value at the mode. */
static double gamma_shape(double n, double level)
{
    double excess = (level - n) / n;
    return exp(n > 0 ? n * (log1p(excess) - excess) : -level);
}

/* The first level above `level` at which the CDF is not smooth. */
static double next_break(const cgene_law *law, double level)
{
    size_t segment = cgene_law_segments_up_to(law, level), atom = cgene_law_atoms_up_to(law, level);
    double next = segment < law->segments ? law->segment[segment].level : INFINITY;
    if (!segment && law->power) next = fmin(next, fmax(2 * level, 1e-14));
    return atom < law->atoms.count ? fmin(next, law->atoms.atom[atom].level) : next;
}

static double panel_start(double number)
{
    return number * number / (PANELS_PER_ROOT * PANELS_PER_ROOT);
}

/* The nodes are mirrored, so that they hold the left end, as a CDF does. */
static double node_in(const tabulation *self, double low, double high, int s)
{
    return low + (high - low) * (1 - self->rule.node[s]);
}

/* Adds `mass` times each Lagrange polynomial, at the share `place` of the way back from the end. */
static void spread_over_nodes(const cgene_radau *rule, double place, double mass, double *weight)
{
    double terms[STAGES], total = 0;
    for (int s = 0; s < STAGES; s++) {
        double gap = place - rule->node[s]; /* the barycentric weights are defect x node */
        total += terms[s] = rule->defect[s] * rule->node[s] / (gap ? gap : 1e-100);
    }
    for (int s = 0; s < STAGES; s++) weight[s] += mass / total * terms[s];
}

/* The CDF may have thousands of breaks in a panel, so its weights are kept for the next counts. */
static const double *weights_of(tabulation *self, double number)
{
    panel *kept = self->kept + (uint64_t)number % KEPT_PANELS;
    if (kept->number_plus_one == number + 1) return kept->weight;
    *kept = (panel){.number_plus_one = number + 1};
    double start = panel_start(number), end = panel_start(number + 1);
    for (double low = start, high; low < end; low = high) {
        high = fmin(next_break(self->source, low), end);
        for (int s = 0; s < STAGES; s++) {
            double level = node_in(self, low, high, s);
            double mass = (high - low) * self->rule.weight[s] * cgene_law_cdf(self->source, level);
            if (low == start && high == end)
                kept->weight[s] = mass;
            else
                spread_over_nodes(&self->rule, (end - level) / (end - start), mass, kept->weight);
        }
    }
    return kept->weight;
}

static double poisson_cdf(tabulation *self, double n)
{
    if (n < 0) return 0;
    double reach = REACH * sqrt(n + 1), sum = 0, total = 0;
    for (double number = floor(PANELS_PER_ROOT * sqrt(fmax(n - reach, 0)));
         panel_start(number) < n + reach + 30; number++) {
        const double *weight = weights_of(self, number);
        double low = panel_start(number), high = panel_start(number + 1);
        for (int s = 0; s < STAGES; s++) {
            double density = gamma_shape(n, node_in(self, low, high, s));
            sum += weight[s] * density, total += (high - low) * self->rule.weight[s] * density;
        }
    }
    return sum / total;
}

static double cdf_with_survivors(tabulation *self, double n)
{
    double sum = 0;
    for (size_t k = 0; k < self->width; k++)
        if (self->survivors[k] > 0)
            sum += self->survivors[k] * cgene_law_cdf(self->source, n - self->lowest - (double)k);
    return sum;
}

/* The quintic through six evenly spaced values, with its Bernstein coefficients clamped to rise. */
static cgene_segment quintic_through(double level, const double *values)
{
    /* The inverse of the Bernstein basis at those places, times 240. */
    static const double WEIGHTS[DEGREE - 1][DEGREE] = {{1200, -1200, 800, -300, 48},
                                                       {-1450, 2950, -2300, 925, -154},
                                                       {925, -2300, 2950, -1450, 269},
                                                       {-300, 800, -1200, 1200, -308}};
    cgene_segment segment = {level, values[0], {[DEGREE - 1] = values[DEGREE] - values[0]}};
    for (int i = 0; i < DEGREE - 1; i++) {
        for (int k = 0; k < DEGREE; k++)
            segment.rise[i] += WEIGHTS[i][k] * (values[k + 1] - values[0]) / 240;
        segment.rise[i] =
            fmin(fmax(segment.rise[i], i ? segment.rise[i - 1] : 0), segment.rise[DEGREE - 1]);
    }
    return segment;
}

static cgene_status append(tabulation *self, cgene_segment segment)
{
    cgene_law *law = &self->result;
    if (law->segments == self->room) {
        cgene_segment *larger = cgene_reallocate(law->segment, law->segments,
                                                 self->room = 2 * self->room + 64, sizeof *larger);
        if (!larger) return CGENE_NO_MEMORY;
        law->segment = larger;
    }
    law->segment[law->segments++] = segment;
    return CGENE_OK;
}

static cgene_status append_line(tabulation *self, double level, const double *values)
{
    cgene_segment line = {level, .value = values[0]};
    for (int i = 0; i < DEGREE; i++) line.rise[i] = (values[1] - values[0]) * (i + 1) / DEGREE;
    return append(self, line);
}

/* `values` are the CDF at `low` and five more counts, `spacing` apart; that is a power of two. */
static cgene_status cover(tabulation *self, double low, double spacing, const double *values)
{
    cgene_status status = CGENE_OK;
    for (int k = 0; spacing == 1 && !status && k < DEGREE; k++)
        status = append_line(self, low + k, values + k);
    if (spacing == 1) return status;
    if (cgene_interrupted(self->monitor, DEGREE * self->nanoseconds, 0)) return CGENE_INTERRUPTED;
    cgene_segment whole = quintic_through(low, values);
    double finer[2 * DEGREE + 1], miss = 0;
    for (int k = 0; k <= 2 * DEGREE; k++) {
        finer[k] = k % 2 ? fmin(fmax(self->cdf_at(self, low + k * spacing / 2), values[k / 2]),
                                values[k / 2 + 1])
                         : values[k / 2];
        miss = fmax(miss, fabs(values[0] + cgene_rise_at(&whole, k / (2. * DEGREE)) - finer[k]));
    }
    /* Each half is then about 64 times as close. */
    for (int half = 0; !status && half < 2; half++) {
        double from = low + half * DEGREE * spacing / 2;
        status = miss <= self->tolerance
                     ? append(self, quintic_through(from, finer + half * DEGREE))
                     : cover(self, from, spacing / 2, finer + half * DEGREE);
    }
    return status;
}

/* Replaces `law`, which is the source, by a table that rises from 0 below `low` to 1 at `high`. */
static cgene_status tabulate(tabulation *self, double low, double high, cgene_law *law)
{
    if (!(high < MAX_MOLECULES)) return CGENE_LIMIT;
    low = floor(fmax(low, 0)) - 1;
    double spacing = exp2(ceil(log2(fmax((high - low) / DEGREE, 1)))), values[DEGREE + 1] = {0};
    for (int k = 1; k <= DEGREE; k++)
        values[k] =
            k < DEGREE ? fmin(fmax(self->cdf_at(self, low + k * spacing), values[k - 1]), 1) : 1;
    self->room = 0;
    self->result = (cgene_law){.shifts = 1,
                               .shift = cgene_allocate(2, sizeof(double)),
                               .error = law->error + self->tolerance,
                               .discrete = true};
    cgene_status status = self->result.shift ? cover(self, low, spacing, values) : CGENE_NO_MEMORY;
    if (!status) status = append(self, (cgene_segment){low + DEGREE * spacing, .value = 1});
    if (!status) self->result.shift[1] = 1;
    cgene_law_clear(law);
    *law = self->result;
    return status;
}

/* The counts outside which the survivors of so many molecules have no probability to speak of. */
static void reach_of_survivors(double molecules, double decay, double *low, double *high)
{
    double mean = molecules * exp(-decay), reach = REACH * sqrt(-mean * expm1(-decay)) + 30;
    *low = floor(fmax(mean - reach, 0)), *high = ceil(fmin(mean + reach, molecules));
}

/* A binomial law, by its ratios from the mode outwards. `masses` has room for its reach. */
static void add_survivors(tabulation *self, double molecules, double weight, double decay,
                          double *masses)
{
    double low, high, odds = 1 / expm1(decay);
    reach_of_survivors(molecules, decay, &low, &high);
    double mode = fmin(floor((molecules + 1) * exp(-decay)), high),
           total = masses[(size_t)(mode - low)] = 1;
    for (double n = mode, mass = 1; n < high; n++)
        total += masses[(size_t)(n + 1 - low)] = mass *= (molecules - n) / (n + 1) * odds;
    for (double n = mode, mass = 1; n > low; n--)
        total += masses[(size_t)(n - 1 - low)] = mass *= n / (molecules - n + 1) / odds;
    for (double n = low; n <= high; n++)
        self->survivors[(size_t)(n - self->lowest)] += weight * masses[(size_t)(n - low)] / total;
}

static cgene_status find_survivors(tabulation *self, const cgene_level *initial, double decay)
{
    double highest = 0, terms = 0;
    self->lowest = INFINITY;
    for (const double *shift = initial->shift; shift < initial->shift + 2 * initial->shifts;
         shift += 2) {
        double low, high;
        if (shift[0] != floor(shift[0]))
            return cgene_refuse(self->monitor, CGENE_BAD_ARGUMENT, NOT_WHOLE_PROTEIN);
        reach_of_survivors(shift[0], decay, &low, &high);
        self->lowest = fmin(self->lowest, low), highest = fmax(highest, high), terms += high - low;
    }
    if (terms > MAX_TERMS || highest - self->lowest > MAX_COUNTS) return CGENE_LIMIT;
    self->width = (size_t)(highest - self->lowest) + 1;
    if (!(self->survivors = cgene_allocate(self->width, 2 * sizeof(double))))
        return CGENE_NO_MEMORY;
    for (const double *shift = initial->shift; shift < initial->shift + 2 * initial->shifts;
         shift += 2) {
        add_survivors(self, shift[0], shift[1], decay, self->survivors + self->width);
        if (cgene_interrupted(self->monitor, 10 * terms / (double)initial->shifts, 0))
            return CGENE_INTERRUPTED;
    }
    return CGENE_OK;
}

cgene_status cgene_law_of_molecules(cgene_law *law, const cgene_level *initial, double decay,
                                    double tolerance, cgene_monitor *monitor)
{
    tabulation self = {poisson_cdf, law, .tolerance = INTERPOLATION_SHARE * tolerance,
                       .nanoseconds = 2e4, .monitor = monitor};
    cgene_radau_init(&self.rule);
    double low = cgene_law_ppf(law, 0), high = cgene_law_ppf(law, 1);
    low -= REACH * sqrt(low), high += high > 0 ? REACH * sqrt(high) + 30 : 0;
    cgene_status status = tabulate(&self, low, high, law);
    if (status || initial->shift[2 * initial->shifts - 2] == 0) return status;
    status = find_survivors(&self, initial, decay);
    self.cdf_at = cdf_with_survivors, self.nanoseconds = 30 * (double)self.width;
    if (!status)
        status = tabulate(&self, fmax(low, 0) + self.lowest,
                          high + self.lowest + (double)self.width, law);
    cgene_release(self.survivors);
    return status;
}
