#include "core/delay.h"

#include "core/memory.h"

cgene_status cgene_without_delay(const cgene_experiment *experiment, cgene_experiment *view)
{
    *view = *experiment;
    const cgene_piece *piece = experiment->piece;
    size_t pieces = experiment->pieces, states = experiment->states;
    double delay = piece->gene.delay;
    if (delay == 0) return CGENE_OK;
    /* One allocation holds the pieces, and then the zero rates of a promoter that has not begun. */
    view->piece =
        cgene_allocate(1, 2 * pieces * sizeof *view->piece + states * states * sizeof(double));
    if (!view->piece) return CGENE_NO_MEMORY;
    const double *zeros = (const double *)(view->piece + 2 * pieces);
    const cgene_kinetics idle = {.switching = zeros, .transcription = zeros};
    const cgene_kinetics *promoter = experiment->start.steady ? &experiment->start.rest : &idle;
    view->start.rest.delay = 0, view->pieces = 0;
    /* A merge of the times of the changes with those times plus the delay. */
    for (size_t now = 0, late = 0; late < pieces;) {
        double time = fmin(now < pieces ? piece[now].time : INFINITY, piece[late].time + delay);
        while (now < pieces && piece[now].time <= time) now++;
        while (late < pieces && piece[late].time + delay <= time) promoter = &piece[late++].gene;
        cgene_kinetics gene = piece[now - 1].gene;
        gene.switching = promoter->switching, gene.transcription = promoter->transcription;
        gene.delay = 0;
        view->piece[view->pieces++] = (cgene_piece){.time = time, .gene = gene};
    }
    return CGENE_OK;
}

void cgene_without_delay_free(const cgene_experiment *experiment, cgene_experiment *view)
{
    if (view->piece != experiment->piece) cgene_release(view->piece);
}
