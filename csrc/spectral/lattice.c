#include "spectral/lattice.h"

#include "spectral/panels.h"

/* exp(-HIDDEN) is below any tolerance. */
static const double HIDDEN = 30;

typedef struct {
    double spacing,
        hazard; /* the protein that one mRNA leaves; the deaths that it risks meanwhile */
} stretch;

/* Whether the counts in the two pieces are unrelated enough to make different lattices. */
static bool ends_stretch(const cgene_piece *newer, const cgene_piece *older)
{
    return older->gene.translation == 0 || (older->gene.mrna_decay != newer->gene.mrna_decay &&
                                            older->gene.mrna_decay * older->duration > 1);
}

/* Older stretches than fit are blurred by so many newer ones that they are passed over. */
static size_t find_stretches(const cgene_history *history, stretch *found)
{
    size_t count = 0;
    stretch current = {0};
    double weight = 1, first_weight = 1;
    for (size_t p = 0; p < history->pieces && weight > 0 && count < MAX_STRETCHES; p++) {
        const cgene_piece *piece = history->piece + p;
        const cgene_gene *gene = &piece->gene;
        if (current.spacing == 0) first_weight = weight;
        if (gene->translation > 0) {
            current.spacing += weight * cgene_yield(gene, piece->duration);
            current.hazard += gene->mrna_decay *
                              cgene_discounted(gene->protein_decay, piece->duration) *
                              (weight / first_weight);
        }
        weight *= cgene_survival(gene->protein_decay, piece->duration);
        if (current.spacing > 0 &&
            (p + 1 == history->pieces || weight == 0 || ends_stretch(piece, piece + 1))) {
            found[count++] = current;
            current = (stretch){0};
        }
    }
    return count;
}

/* A unit of level from `source` takes hazard / spacing events. Each blurs a lattice of this spacing
 * fully if it moves the level by more than that, and otherwise by the square of the phase. */
static double blur_per_level(stretch source, double spacing)
{
    double events = source.hazard / source.spacing;
    double phase = TWO_PI * source.spacing / (spacing * fmax(source.hazard, 1));
    return events * fmin(1, phase * phase / 6);
}

static double smoothing_by_initial_level(const cgene_history *history, double spacing)
{
    lanes omega = (lanes){0.8, 0.93, 1.05, 1.18} * (TWO_PI / spacing);
    complexes value;
    BEST_KERNEL(cgene_panels_transform)(history->panel, history->panels, &omega, &value);
    return lanes_largest(z_abs(value));
}

void cgene_lattices_find(cgene_lattices *lattices, const cgene_history *history, double count_bound)
{
    stretch found[MAX_STRETCHES];
    size_t count = find_stretches(history, found);
    bool level_tells_count = count < MAX_STRETCHES && !history->panels;
    lattices->count = 0;
    lattices->points = count_bound;
    for (size_t i = 0; i < count; i++) {
        if (found[i].hazard > HIDDEN) continue;
        struct cgene_lattice lattice = {found[i].spacing, exp(-found[i].hazard),
                                        level_tells_count ? found[i].hazard / found[i].spacing : 0};
        for (size_t other = 0; other < count; other++)
            if (other != i)
                lattice.fading =
                    fmin(lattice.fading, blur_per_level(found[other], lattice.spacing));
        if (history->panels)
            lattice.strength *= smoothing_by_initial_level(history, lattice.spacing);
        lattices->lattice[lattices->count++] = lattice;
    }
}

void cgene_lattices_mark(const cgene_lattices *lattices, double reach, cgene_curve *curve)
{
    for (const struct cgene_lattice *it = lattices->lattice;
         it < lattices->lattice + lattices->count; it++) {
        /* Until its whole width is resolved, a lattice passes for one sharp peak, and is seen. */
        if (reach * it->spacing * lattices->points < 4) continue;
        /* Once a band spans four harmonics, one is always near its edge and speaks for itself. */
        if (reach * it->spacing >= 4 * TWO_PI) continue;
        for (cgene_knot *knot = curve->knot; knot < curve->knot + curve->count; knot++) {
            double fading = it->fading * (knot->level - it->spacing);
            double ripple = it->strength * fabs(knot->slope) * it->spacing / 2;
            if (knot->level > it->spacing / 2 && fading < HIDDEN && ripple > knot->unresolved)
                knot->unresolved = fmax(knot->unresolved, ripple * exp(-fmax(fading, 0)));
        }
    }
}
