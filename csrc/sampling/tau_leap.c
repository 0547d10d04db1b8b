/* The promoter's switches are exact, and a leap ends at each. Over a leap the mRNA is binomial
 * survivors plus Poisson newcomers, which is exact too and never negative. The protein gains its
 * expected value given those counts, so its mean is exact and its variance is of second order.
 * With dimerization, it flows as under the constant gain that would otherwise leave as much. */
#include "sampling/tau_leap.h"

#include <math.h>

#include "core/flow.h"
#include "sampling/draws.h"
#include "sampling/kept.h"
#include "sampling/plan.h"

typedef struct {
    double length, mrna_decay, protein_decay; /* what the rest was computed for */
    double mrna_kept, mrna_lost, protein_kept;
    double newcomers; /* per unit of transcription rate */
    /* The protein left by a molecule that outlasts the leap, decays in it or is made in it, per
     * unit of translation rate; and by those both made and lost in it, per unit of transcription
     * too. */
    double by_survivor, by_decayed, by_newcomer, by_fleeting;
} leap;

static leap leap_of(const cgene_kinetics *gene, double length)
{
    double r = gene->mrna_decay * length, a = gene->protein_decay * length;
    double low = fmin(a, r), high = fmax(a, r), alive = mean_kept(r), made = curvature(r, a + r);
    return (leap){.length = length,
                  .mrna_decay = gene->mrna_decay,
                  .protein_decay = gene->protein_decay,
                  .mrna_kept = exp(-r),
                  .mrna_lost = r * alive,
                  .protein_kept = exp(-a),
                  .newcomers = length * alive,
                  .by_survivor = length * mean_kept(a),
                  .by_decayed = length * exp(-low) * curvature(high - low, high) / alive,
                  .by_newcomer = length * made / alive,
                  .by_fleeting = length * fmax(curvature(low, high) - made, 0)};
}

static void take_leap(const leap *l, const cgene_kinetics *gene, cgene_state *cell,
                      cgene_stream *stream)
{
    double birth = gene->transcription[cell->promoter];
    int64_t survivors = cgene_draw_binomial(stream, cell->mrna, l->mrna_kept, l->mrna_lost);
    int64_t newcomers = cgene_draw_poisson(stream, birth * l->newcomers);
    double made = (double)survivors * l->by_survivor +
                  (double)(cell->mrna - survivors) * l->by_decayed +
                  (double)newcomers * l->by_newcomer + birth * l->length * l->by_fleeting;
    cell->protein = gene->dimerization > 0
                        ? cgene_level_after(gene, cell->protein,
                                            gene->translation * made / l->by_survivor, l->length)
                        : cell->protein * l->protein_kept + gene->translation * made;
    cell->mrna = survivors + newcomers;
}

/* Goes on to the next birth or decay, or by `most` if that is sooner. Returns the time taken. */
static double take_event(const cgene_kinetics *gene, double rate, double most, cgene_state *cell,
                         cgene_stream *stream)
{
    double wait = fabs(log(stream_uniform(stream)) / rate), taken = wait < most ? wait : most;
    double lifetimes = gene->protein_decay * taken, kept = mean_kept(lifetimes);
    double gain = gene->translation * (double)cell->mrna;
    cell->protein = gene->dimerization > 0
                        ? cgene_level_after(gene, cell->protein, gain, taken)
                        : cell->protein * (lifetimes < 1 ? 1 - lifetimes * kept : exp(-lifetimes)) +
                              gain * taken * kept;
    if (wait < most) {
        bool decays = stream_uniform(stream) * rate < gene->mrna_decay * (double)cell->mrna;
        cell->mrna += decays ? -1 : 1;
    }
    return taken;
}

typedef struct {
    leap whole; /* kept from cell to cell */
    bool automatic;
    cgene_monitor *monitor;
    double done;
} job;

/* Moves a cell through `left` of time in one promoter state. False if interrupted. */
static bool dwell(job *j, const cgene_kinetics *gene, double left, cgene_state *cell,
                  cgene_stream *stream)
{
    do {
        double rate = gene->transcription[cell->promoter] + gene->mrna_decay * (double)cell->mrna;
        double length = left < j->whole.length ? left : j->whole.length;
        if (rate == 0 || (j->automatic && rate * length < EVENTS_PER_LEAP)) {
            length = take_event(gene, rate, left, cell, stream);
        } else if (length == j->whole.length) {
            take_leap(&j->whole, gene, cell, stream);
        } else {
            leap last = leap_of(gene, length);
            take_leap(&last, gene, cell, stream);
        }
        left -= length;
        if (cgene_interrupted(j->monitor, 100. + (double)gene->states, j->done)) return false;
    } while (left > 0);
    return true;
}

static bool move_cell(job *j, const cgene_kinetics *gene, double left, cgene_state *cell,
                      cgene_stream *stream)
{
    for (;;) {
        double leaving = cgene_leaving_rate(gene, (size_t)cell->promoter);
        double wait = fabs(log(stream_uniform(stream)) / leaving);
        if (!(wait < left)) return dwell(j, gene, left, cell, stream);
        if (!dwell(j, gene, wait, cell, stream)) return false;
        const double *row = gene->switching + (size_t)cell->promoter * gene->states;
        cell->promoter = index_at(row, gene->states, stream_uniform(stream) * leaving);
        left -= wait;
    }
}

cgene_status cgene_tau_leap(cgene_cells *cells, double dt, cgene_monitor *monitor)
{
    job j = {.whole.length = -1, .automatic = cells->step == 0, .monitor = monitor};
    for (size_t i = first_moving(cells); i < end_of_moving(cells); i++) {
        if (cells->methods[i] != BY_LEAPS) continue;
        cgene_kinetics gene = gene_of(cells, i);
        cgene_state cell = state_of(cells, i);
        double length = j.automatic ? dt / automatic_leaps(&gene, dt) : fmin(cells->step, dt);
        if (length != j.whole.length || gene.mrna_decay != j.whole.mrna_decay ||
            gene.protein_decay != j.whole.protein_decay)
            j.whole = leap_of(&gene, length);
        j.done = (double)i / (double)cells->count;
        if (!move_cell(&j, &gene, dt, &cell, &cells->streams[i])) return CGENE_INTERRUPTED;
        set_state(cells, i, cell);
    }
    return CGENE_OK;
}
