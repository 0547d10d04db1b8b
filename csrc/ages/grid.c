#include "ages/grid.h"

#include "core/memory.h"

/* The ages double, from this share of an mRNA lifetime or of the piece, and in an older piece from
 * this many lifetimes. Halving or doubling either moved the work on 300 random genes by under 15%.
 */
static const double FIRST_SHARE = 0.25, FIRST_LIFETIMES = 2;
/* The factor by which a rate plus 1 / width may change within a stretch. */
static const double MOST_CHANGE = 5;
enum { MAX_SPLITS = 40 };

double cgene_next_age(double age, double duration, double decay, bool newest)
{
    double next = age > 0  ? 2 * age
                  : newest ? FIRST_SHARE * fmin(duration, 1 / decay)
                           : FIRST_LIFETIMES / decay;
    return 4 * next < 3 * duration ? next : duration; /* leaves no sliver */
}

double cgene_decay_since(const cgene_stretch *stretch, double age)
{
    const cgene_piece *piece = stretch->piece;
    double rate = piece->gene.mrna_decay;
    if (piece->trends && piece->trend->slot == CGENE_MRNA_DECAY) /* the slots rise */
        rate = cgene_trend_mean(piece->trend, cgene_place_in_piece(stretch, age),
                                cgene_place_in_piece(stretch, 0));
    return stretch->decay + rate * age;
}

/* The promoter follows the ratios of rates that are fast beside a step, so a rate that falls
 * towards zero needs ever shorter steps. Returns the share at which to split a stretch, or 0. */
static double where_to_split(const cgene_stretch *stretch)
{
    for (size_t i = 0; i < stretch->piece->trends; i++) {
        const cgene_trend *trend = stretch->piece->trend + i;
        if (trend->slot == CGENE_TRANSLATION || trend->slot == CGENE_PROTEIN_DECAY) continue;
        double least = INFINITY, most = 0, share = 0;
        for (int k = 0; k <= 2; k++) {
            double x = cgene_place_in_piece(stretch, stretch->age + stretch->width * k / 2);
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
    double share = splits < MAX_SPLITS ? where_to_split(&stretch) : 0;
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
    grid->stretch[grid->count++] = stretch;
    return CGENE_OK;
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

cgene_status cgene_age_grid_init(cgene_age_grid *grid, const cgene_experiment *experiment,
                                 double from, double t, double capture)
{
    *grid = (cgene_age_grid){.states = experiment->states,
                             .band = experiment->states > 1,
                             .first_silent = true,
                             .decay = -log(capture)};
    cgene_status status = CGENE_OK;
    const cgene_piece *piece =
        experiment->piece + cgene_clock_at(experiment, nextafter(t, 0)).piece;
    for (double end = t; !status && end > from; end = piece->time, piece -= end > from) {
        cgene_stretch stretch = {piece, end, .decay = grid->decay};
        double duration = end - fmax(piece->time, from);
        while (!status && stretch.age < duration) {
            double next = cgene_next_age(stretch.age, duration, piece->gene.mrna_decay, end == t);
            stretch.width = next - stretch.age;
            status = add(grid, stretch, 0);
            stretch.age = next;
        }
        widen_band(grid, &piece->gene);
        grid->decay = cgene_decay_since(&stretch, duration);
    }
    return status;
}
