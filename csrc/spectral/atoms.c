#include "spectral/atoms.h"

#include "core/memory.h"

static const double SMALLEST_ATOM = 1e-16, SILENCE_TOLERANCE = 1e-12, MAX_ATOMS = 1 << 22;

/* The chance of no birth in these pieces: the transform with u held at zero. */
static cgene_status chance_of_silence(cgene_transform *whole, const cgene_piece *piece,
                                      size_t pieces, cgene_monitor *monitor, double *chance)
{
    size_t states = whole->links.states;
    cgene_piece *frozen = cgene_allocate(pieces, sizeof *frozen);
    cgene_sample *sample = cgene_allocate(1, cgene_sample_size(states));
    cgene_status status = CGENE_NO_MEMORY;
    if (frozen && sample) {
        for (size_t p = 0; p < pieces; p++) {
            frozen[p] = piece[p];
            frozen[p].gene.mrna_decay = frozen[p].gene.translation = frozen[p].gene.protein_decay =
                0;
        }
        cgene_transform transform = *whole;
        transform.atoms = 0;
        transform.without_mrna = true;
        transform.history = (cgene_history){.pieces = pieces,
                                            .piece = frozen,
                                            .occupancy = whole->history.occupancy,
                                            .counts = 1,
                                            .pmf = &(double){1}};
        sample->tolerance = lanes_all(SILENCE_TOLERANCE);
        status = BEST_KERNEL(cgene_transform_at)(&transform, sample, 1, monitor);
        *chance = fmin(sample->value.re[0], 1);
        if (whole->history.pieces == 1)
            whole->silence = fmin(cgene_saved_path(sample)->size * SILENCE_TOLERANCE, 1);
    }
    cgene_release(frozen);
    cgene_release(sample);
    return status;
}

/* Puts Poisson(mean) probabilities of `first` and up into the masses, which hold all that matter.
 */
static void fill_poisson(double mean, double first, size_t count, double *atoms)
{
    size_t mode = (size_t)(floor(mean) - first);
    double total = atoms[2 * mode + 1] = 1;
    for (size_t i = mode + 1; i < count; i++)
        total += atoms[2 * i + 1] = atoms[2 * i - 1] * mean / (first + (double)i);
    for (size_t i = mode; i > 0; i--)
        total += atoms[2 * i - 1] = atoms[2 * i + 1] * (first + (double)i) / mean;
    for (size_t i = 0; i < count; i++) atoms[2 * i + 1] /= total;
}

/* One atom for each starting count, if all its mRNA survive the `hazard`. */
static cgene_status list_survivors(const cgene_history *history, double silence, double hazard,
                                   double spacing, size_t *count, double **atoms)
{
    double mean = history->poisson * exp(-hazard), reach = mean > 0 ? 9 * sqrt(mean) + 30 : 0;
    double first = floor(fmax(0, mean - reach)),
           span = fmax((double)history->counts, ceil(mean + reach) - first + 1);
    double common = silence * exp(history->poisson * expm1(-hazard));
    if (!(common >= SMALLEST_ATOM)) return CGENE_OK;
    if (span > MAX_ATOMS) return CGENE_LIMIT;
    double *atom = *atoms = cgene_allocate((size_t)span, 2 * sizeof *atom);
    if (!atom) return CGENE_NO_MEMORY;
    if (history->poisson > 0) fill_poisson(mean, first, (size_t)span, atom);
    for (size_t i = 0; i < (size_t)span; i++) {
        double n = history->first_count + first + (double)i;
        double mass = history->poisson > 0
                          ? atom[2 * i + 1] * cgene_survival(history->first_count, hazard)
                          : history->pmf[i] * cgene_survival(n, hazard);
        if (common * mass < SMALLEST_ATOM) continue;
        atom[2 * *count] = n * spacing;
        atom[2 * (*count)++ + 1] = common * mass;
    }
    return CGENE_OK;
}

cgene_status cgene_atoms_of(cgene_transform *transform, cgene_monitor *monitor, size_t *count,
                            double **atoms)
{
    const cgene_history *history = &transform->history;
    const cgene_piece *oldest = history->piece + history->pieces - 1;
    size_t first = 0, end = history->pieces;
    *count = 0;
    *atoms = NULL;
    if (history->panels) return CGENE_OK;
    if (isinf(oldest->duration)) {
        for (size_t j = 0; j < oldest->gene.states && oldest->gene.translation > 0; j++)
            if (history->occupancy[j] * oldest->gene.transcription[j] > 0) return CGENE_OK;
        end--;
    }
    double weight = 1, spacing = 0, hazard = 0, silence = 1;
    for (size_t p = 0; p < end; p++) {
        const cgene_piece *piece = history->piece + p;
        spacing += weight * cgene_yield(&piece->gene, piece->duration);
        weight *= cgene_survival(piece->gene.protein_decay, piece->duration);
        if (first == p && piece->gene.translation == 0)
            first++;
        else
            hazard += piece->gene.mrna_decay * piece->duration;
    }
    cgene_status status = first < end ? chance_of_silence(transform, history->piece + first,
                                                          end - first, monitor, &silence)
                                      : CGENE_OK;
    return status ? status : list_survivors(history, silence, hazard, spacing, count, atoms);
}
