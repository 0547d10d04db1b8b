/* The public calls for rates that are a function of time. */
#include "core/setters.h"
#include "varying/follow.h"
#include "varying/steps.h"

typedef struct caller {
    cgene_rates_at rates_at;
    void *data;
    cgene_experiment *gene;
    cgene_monitor *monitor;
} caller;

static cgene_status ask_caller(void *data, double t, double *row)
{
    const caller *self = data;
    if (self->rates_at(self->data, t, self->gene)) return CGENE_INTERRUPTED;
    if (self->gene->flaw)
        return cgene_refuse(self->monitor, self->gene->flaw, "at t = %g, %.300s", t,
                            self->gene->monitor.reason);
    cgene_kinetics_to_row(cgene_final_gene(self->gene), row);
    return CGENE_OK;
}

static bool are_rising_times(size_t count, const double *times)
{
    bool valid = times || !count;
    for (size_t i = 0; valid && i < count; i++)
        valid = times[i] >= (i ? times[i - 1] : 0) && times[i] < INFINITY;
    return valid;
}

cgene_status cgene_experiment_vary(cgene_experiment *self, cgene_rates_at rates_at, void *data,
                                   double until, size_t break_count, const double *breaks)
{
    if (!is_usable(self)) return flaw_of(self);
    self->monitor.reason[0] = 0;
    if (!rates_at || !are_rising_times(break_count, breaks) ||
        !(until > self->piece[self->pieces - 1].time && until < INFINITY))
        return REFUSE_SETTER(self, CGENE_BAD_ARGUMENT,
                             "varying rates need a function, rising breaks, and a finite end after "
                             "the latest change");
    caller user = {rates_at, data, .monitor = &self->monitor};
    cgene_status status = cgene_experiment_create(self->states, &user.gene);
    if (!status) status = cgene_experiment_set_kinetics(user.gene, cgene_final_gene(self));
    if (!status)
        status = cgene_follow(
            self, &(cgene_function){ask_caller, &user, until, until, break_count, breaks},
            &self->monitor);
    cgene_experiment_free(user.gene);
    if (status != CGENE_INACCURATE) self->flaw = status;
    return cgene_explained(&self->monitor, status);
}

cgene_status cgene_experiment_in_steps(cgene_experiment *self, size_t count, const double *times,
                                       double tolerance)
{
    if (!is_usable(self)) return flaw_of(self);
    self->monitor.reason[0] = 0;
    if (!count || !are_rising_times(count, times) || !(tolerance > 0))
        return REFUSE_SETTER(self, CGENE_BAD_ARGUMENT,
                             "steps need finite rising times and a positive tolerance");
    cgene_stepped steps;
    cgene_status status = cgene_in_steps(self, &(cgene_stepping){count, times, tolerance, true},
                                         &steps, &self->monitor);
    if (!status || status == CGENE_INACCURATE) {
        cgene_experiment before = *self, *fine = steps.fine;
        self->piece = fine->piece, self->pieces = fine->pieces, self->room = fine->room;
        fine->piece = before.piece, fine->pieces = before.pieces;
    } else
        self->flaw = status;
    cgene_stepped_free(&steps);
    return cgene_explained(&self->monitor, status);
}
