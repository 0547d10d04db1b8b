#include "ages/grid.h"

#include "core/memory.h"

/* The ages double, from this share of a lifetime or of the piece, and in an older piece from
 * this many lifetimes. Halving or doubling either moved the work on 300 random genes by under 15%.
 */
static const double FIRST_SHARE = 0.25, FIRST_LIFETIMES = 2;
/* The factor by which a rate plus 1 / width may change within a stretch. */
static const double MOST_CHANGE = 5;
static const double LIFETIMES_OF_REST = 40; /* 40 exp(-40) of the molecules are older: 2e-16 */
enum { MAX_SPLITS = 40 };

double cgene_next_age(double age, double duration, double rate, bool newest)
{
    double next = age > 0  ? 2 * age
                  : newest ? FIRST_SHARE * fmin(duration, 1 / rate)
                           : FIRST_LIFETIMES / rate;
    return 4 * next < 3 * duration ? next : duration; /* leaves no sliver */
}

/* The promoter follows the ratios of rates that are fast beside a step, so a rate that falls
 * towards zero needs ever shorter steps. Returns the share at which to split a stretch, or 0. It
 * looks at the promoter's rates, or else at those of the transcripts. */
static double where_to_split(const cgene_stretch *stretch, bool of_promoter)
{
    cgene_moment moment = of_promoter ? stretch->birth : stretch->release;
    for (size_t i = 0; moment.piece && i < moment.piece->trends; i++) {
        const cgene_trend *trend = moment.piece->trend + i;
        if ((trend->slot >= RATE_COUNT) != of_promoter || trend->slot == CGENE_TRANSLATION ||
            trend->slot == CGENE_PROTEIN_DECAY)
            continue;
        double least = INFINITY, most = 0, share = 0;
        for (int k = 0; k <= 2; k++) {
            double x = cgene_place_in_piece(moment, stretch->age + stretch->width * k / 2);
            double events = 1 + stretch->width * cgene_trend_at(trend, x);
            if (events < least) least = events, share = (k + 1) / 4.;
            most = fmax(most, events);
        }
        if (most > MOST_CHANGE * least) return share;
    }
    return 0;
}

static cgene_status add(cgene_age_grid *grid, cgene_stretch stretch, int splits)
{
    double share = 0;
    for (int of_promoter = 0; of_promoter < 2 && !share && splits < MAX_SPLITS; of_promoter++)
        share = where_to_split(&stretch, of_promoter);
    if (share) {
        cgene_stretch older = stretch;
        stretch.width *= share, older.age += stretch.width, older.width -= stretch.width;
        cgene_status status = add(grid, stretch, splits + 1);
        return status ? status : add(grid, older, splits + 1);
    }
    if (grid->count == grid->room) {
        cgene_stretch *larger = cgene_reallocate(grid->stretch, grid->count,
                                                 grid->room = 2 * grid->room + 16, sizeof *larger);
        if (!larger) return CGENE_NO_MEMORY;
        grid->stretch = larger;
    }
    stretch.load = 1, stretch.steps = 1, grid->steps++;
    grid->stretch[grid->count++] = stretch;
    return CGENE_OK;
}

void cgene_divide_stretches(cgene_age_grid *grid, double division, double least)
{
    grid->steps = 0;
    for (cgene_stretch *at = grid->stretch; at < grid->stretch + grid->count; at++)
        grid->steps += (double)(at->steps = (size_t)fmax(least, ceil(at->load * division)));
}

static void widen_band(cgene_age_grid *grid, const cgene_kinetics *gene)
{
    for (size_t i = 0; i < gene->states; i++)
        for (size_t j = i + grid->band + 1; j < gene->states; j++)
            if (gene->switching[i * gene->states + j] > 0 ||
                gene->switching[j * gene->states + i] > 0)
                grid->band = j - i;
    grid->first_silent &= gene->transcription[0] == 0;
}

/* Adds the stretches of a time in which neither moment leaves its piece. */
static cgene_status add_graded(cgene_age_grid *grid, cgene_stretch stretch, double duration,
                               bool newest)
{
    const cgene_kinetics *gene = stretch.release.piece ? &stretch.release.piece->gene : NULL;
    double rate = gene ? gene->mrna_decay : 0;
    if (gene && cgene_has_precursor(gene)) rate = fmax(rate, cgene_turnover(gene));
    widen_band(grid, &stretch.birth.piece->gene);
    cgene_status status = duration < INFINITY && rate < INFINITY ? CGENE_OK : CGENE_LIMIT;
    while (!status && stretch.age < duration) {
        double next = cgene_next_age(stretch.age, duration, rate, newest);
        stretch.width = next - stretch.age;
        status = add(grid, stretch, 0);
        stretch.age = next;
    }
    return status;
}

/* How long before its release a transcript of a steady gene can have been born, and be counted. */
static double memory_of(const cgene_kinetics *gene, cgene_counted counted)
{
    unsigned stages = counted.species[0] | (counted.kinds > 1 ? counted.species[1] : 0);
    double slowest = stages & CGENE_MRNA ? gene->mrna_decay : INFINITY;
    if (stages != CGENE_NASCENT) slowest = fmin(slowest, cgene_turnover(gene));
    return LIFETIMES_OF_REST / slowest;
}

typedef struct walk {
    const cgene_experiment *experiment;
    const cgene_piece *rest; /* or null */
    double from;
} walk;

static double time_left(const walk *self, cgene_moment moment)
{
    return moment.piece == self->rest ? INFINITY
                                      : moment.time - fmax(moment.piece->time, self->from);
}

/* Past the start, the moment has the piece of the rest, or none. */
static cgene_moment earlier(const walk *self, cgene_moment moment, double duration)
{
    if (duration < time_left(self, moment))
        return (cgene_moment){moment.piece, moment.time - duration};
    double time = moment.piece->time;
    return (cgene_moment){time > self->from ? moment.piece - 1 : self->rest, time};
}

cgene_status cgene_age_grid_init(cgene_age_grid *grid, const cgene_experiment *experiment,
                                 double from, double t, cgene_counted counted, bool into_rest)
{
    *grid = (cgene_age_grid){.states = experiment->states,
                             .band = experiment->states > 1,
                             .first_silent = true,
                             .counted = counted,
                             .rest.gene = experiment->start.rest};
    walk self = {experiment, into_rest ? &grid->rest : NULL, from};
    cgene_moment observation = {
        experiment->piece + cgene_clock_at(experiment, nextafter(t, 0)).piece, t};
    cgene_stretch at = {.birth = observation};
    cgene_status status = CGENE_OK;
    for (double left = observation.piece->gene.delay, duration;
         !status && at.birth.piece && left > 0; left -= duration) {
        duration = fmin(left, time_left(&self, at.birth));
        status = add_graded(grid, at, duration, at.birth.time == t);
        at.birth = earlier(&self, at.birth, duration);
    }
    for (at.release = observation; !status && at.birth.piece && at.release.piece;) {
        double duration = fmin(time_left(&self, at.birth), time_left(&self, at.release));
        bool newest = at.release.time == t;
        if (isinf(duration))
            return add_graded(grid, at, memory_of(&grid->rest.gene, counted), newest);
        status = add_graded(grid, at, duration, newest);
        at.birth = earlier(&self, at.birth, duration);
        at.release = earlier(&self, at.release, duration);
    }
    return status;
}
