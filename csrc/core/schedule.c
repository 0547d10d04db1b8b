/* Making and freeing an experiment, and the setters of its rates. */
#include "core/setters.h"

static cgene_status add_piece(cgene_experiment *self, cgene_piece piece)
{
    if (self->pieces == self->room) {
        cgene_piece *larger = cgene_reallocate(self->piece, self->pieces,
                                               self->room = 2 * self->room + 1, sizeof *larger);
        if (!larger) return without_memory(self);
        self->piece = larger;
    }
    if (!cgene_own_arrays(&piece.gene)) return without_memory(self);
    self->piece[self->pieces++] = piece;
    return CGENE_OK;
}

cgene_status cgene_experiment_create(size_t states, cgene_experiment **result)
{
    if (result) *result = NULL;
    if (!result || !states) return CGENE_BAD_ARGUMENT;
    if (states > CGENE_MAX_STATES) return CGENE_LIMIT;
    cgene_experiment *self = cgene_allocate(1, sizeof *self);
    if (!self) return CGENE_NO_MEMORY;
    self->states = states, self->species = CGENE_MRNA;
    self->start = cgene_start_of((cgene_state){0});
    if (add_piece(self, (cgene_piece){.gene = cgene_unset_kinetics(states)})) {
        cgene_experiment_free(self);
        return CGENE_NO_MEMORY;
    }
    *result = self;
    return CGENE_OK;
}

void cgene_experiment_drop_pieces(cgene_experiment *self, size_t pieces, double time)
{
    for (; self->pieces > pieces; self->pieces--) {
        cgene_release((void *)self->piece[self->pieces - 1].gene.switching);
        cgene_release((void *)self->piece[self->pieces - 1].trend);
    }
    if (!pieces) return;
    cgene_piece *last = self->piece + pieces - 1;
    cgene_release((void *)last->trend);
    *last = (cgene_piece){.time = time, .gene = last->gene};
}

void cgene_experiment_free(cgene_experiment *self)
{
    if (!self) return;
    cgene_experiment_drop_pieces(self, 0, 0);
    cgene_release(self->piece);
    cgene_release(self->regulation);
    cgene_release(self->owned.rest);
    cgene_release(self->owned.occupancy);
    cgene_release(self->owned.pmf);
    cgene_release(self->owned.table);
    cgene_release(self);
}

const char *cgene_experiment_refusal(const cgene_experiment *self)
{
    return self ? self->monitor.reason : "the experiment is null";
}

cgene_status cgene_experiment_change_at(cgene_experiment *self, double time)
{
    if (!is_usable(self)) return flaw_of(self);
    cgene_piece latest = self->piece[self->pieces - 1];
    if (!(time > latest.time && time < INFINITY))
        return REFUSE_SETTER(self, CGENE_BAD_ARGUMENT,
                             "the times of changes must be finite and rise, but %g follows %g",
                             time, latest.time);
    return add_piece(self, (cgene_piece){.time = time, .gene = latest.gene});
}

cgene_status cgene_experiment_add_trend(cgene_experiment *self, size_t index,
                                        const cgene_trend *trend)
{
    if (!is_usable(self)) return flaw_of(self);
    if (index + 1 >= self->pieces)
        return REFUSE_SETTER(self, CGENE_BAD_ARGUMENT, "a trend has no end");
    cgene_piece *piece = self->piece + index;
    cgene_trend *all = cgene_room_for_one_more((void *)piece->trend, piece->trends, sizeof *all);
    if (!all) return without_memory(self);
    all[piece->trends++] = *trend, piece->trend = all;
    return CGENE_OK;
}

cgene_status cgene_experiment_set_kinetics(cgene_experiment *self, const cgene_kinetics *gene)
{
    if (!is_usable(self)) return flaw_of(self);
    if (!gene->switching || !gene->transcription)
        return REFUSE_SETTER(self, CGENE_BAD_ARGUMENT, "an array of rates is null");
    if ((self->flaw = cgene_kinetics_check(gene, &self->monitor))) return self->flaw;
    cgene_kinetics *latest = &self->piece[self->pieces - 1].gene;
    size_t row = self->states * sizeof(double);
    memmove((double *)latest->switching, gene->switching, self->states * row);
    memmove((double *)latest->transcription, gene->transcription, row);
    memcpy(latest->rate, gene->rate, sizeof latest->rate);
    return CGENE_OK;
}

cgene_status cgene_experiment_set_switching(cgene_experiment *self, const double *switching)
{
    if (!is_usable(self)) return flaw_of(self);
    cgene_kinetics gene = *cgene_final_gene(self);
    gene.switching = switching;
    return cgene_experiment_set_kinetics(self, &gene);
}

cgene_status cgene_experiment_set_transcription(cgene_experiment *self, const double *transcription)
{
    if (!is_usable(self)) return flaw_of(self);
    cgene_kinetics gene = *cgene_final_gene(self);
    gene.transcription = transcription;
    return cgene_experiment_set_kinetics(self, &gene);
}

cgene_status cgene_experiment_regulate(cgene_experiment *self, size_t source, size_t from,
                                       size_t to, double fold, double threshold, double hill)
{
    if (!is_usable(self)) return flaw_of(self);
    cgene_regulation regulation = {source, 0, from, to, fold + 0.0, threshold, hill};
    if (!cgene_is_regulation(&regulation, self->states))
        return REFUSE_SETTER(self, CGENE_BAD_ARGUMENT,
                             "a regulation needs two of the gene's states, a finite fold of 0 or "
                             "more, and a finite threshold and hill above 0");
    cgene_regulation *all =
        cgene_room_for_one_more(self->regulation, self->regulations, sizeof *all);
    if (!all) return without_memory(self);
    all[self->regulations++] = regulation, self->regulation = all;
    return CGENE_OK;
}

cgene_status cgene_experiment_set_species(cgene_experiment *self, unsigned species)
{
    if (!is_usable(self)) return flaw_of(self);
    if (!cgene_is_species(species))
        return REFUSE_SETTER(self, CGENE_BAD_ARGUMENT, "a species must be a sum of cgene_stage");
    self->species = species;
    return CGENE_OK;
}

cgene_status cgene_experiment_set_rate(cgene_experiment *self, cgene_rate rate, double value)
{
    if (!is_usable(self)) return flaw_of(self);
    if ((unsigned)rate >= RATE_COUNT)
        return REFUSE_SETTER(self, CGENE_UNSUPPORTED, "this release has no rate %d", (int)rate);
    cgene_kinetics gene = *cgene_final_gene(self);
    gene.rate[rate] = value;
    return cgene_experiment_set_kinetics(self, &gene);
}
