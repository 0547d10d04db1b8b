/* The counts at time t after an empty, off start, by the method of ages. The lanes share the steps,
 * so that differences between them are smooth. */
#include "ages/collocation.h"
#include "ages/grid.h"
#include "fitting/likelihood.h"
#include "fitting/pmf.h"

enum { OFF, ON, MAX_STRETCHES = 40 }; /* ages that double pass CGENE_FIT_LARGEST long before */

typedef struct count_lanes {
    lanes state[2], twos;
} count_lanes;

_Static_assert(sizeof(count_lanes) + 2 * sizeof(wide_lanes) <= CGENE_SCRATCH_PER_COUNT,
               "scratch is too small");

static const step_shape TELEGRAPH = {2, 1, true, false};

static size_t find_ages(double span, double *age)
{
    size_t stretches = 0;
    for (age[0] = 0; age[stretches] < span; stretches++)
        age[stretches + 1] = cgene_next_age(age[stretches], span, 1, false);
    return stretches;
}

double KERNEL(cgene_aged_cost)(const cgene_pmf *pmf, double t)
{
    double age[MAX_STRETCHES];
    return (double)find_ages(cgene_span_of(pmf, t), age) * (600 + 35 * (double)(pmf->top + 1));
}

/* Within a stretch only the births change, so the off state is eliminated once. */
static void prepare_step(collocation *self, const cgene_pmf *pmf, double age, double h, bool first)
{
    state_lanes *on = self->state + ON;
    double counted[STAGES];
    for (int s = 0; s < STAGES; s += LANES)
        lanes_store(counted + s, h * lanes_exp(h * (lanes_load(self->rule->node + s) - 1) - age));
    for (int s = 0; s < STAGES; s++) {
        lanes births = pmf->k_syn * counted[s];
        if (first) {
            block_at(self, TELEGRAPH, ON, OFF)->row[0].at[s] = pmf->k_on * h;
            block_at(self, TELEGRAPH, OFF, ON)->row[0].at[s] = pmf->k_off * h;
        } else
            on->column_sum.row[s].at[s] += births - on->births.at[s];
        on->births.at[s] = births;
    }
    if (first)
        factorise(self, TELEGRAPH);
    else
        eliminate(self, TELEGRAPH, ON);
}

static void take_step(collocation *self, const cgene_pmf *pmf, count_lanes *counts)
{
    rewind_counts(self, TELEGRAPH);
    for (count_lanes *n = counts; n <= counts + pmf->top; n++) {
        for (int j = OFF; j <= ON; j++) self->state[j].edge = n->state[j];
        solve_count(self, TELEGRAPH, n->twos, NULL);
        n->twos = normalise_edges(self, TELEGRAPH);
        for (int j = OFF; j <= ON; j++) n->state[j] = self->state[j].edge;
    }
}

cgene_status KERNEL(cgene_aged_pmf)(cgene_pmf *pmf, double t, const cgene_radau *rule,
                                    double division, void *scratch, cgene_monitor *monitor)
{
    state_lanes state[2];
    block_lanes blocks[6];
    collocation self = {rule, state, .blocks = blocks};
    memset(&state[OFF].births, 0, sizeof state[OFF].births);
    double age[MAX_STRETCHES], span = cgene_span_of(pmf, t);
    count_lanes *counts = scratch;
    for (size_t n = 1; n <= pmf->top; n++) counts[n] = (count_lanes){.twos = lanes_all(NO_TWOS)};
    counts->twos = lanes_all(0);
    cgene_promoter_after(pmf, t - span, counts->state + OFF, counts->state + ON);
    for (size_t stretch = find_ages(span, age); stretch-- > 0;) {
        double h = (age[stretch + 1] - age[stretch]) / division;
        for (double part = division; part-- > 0;) {
            prepare_step(&self, pmf, age[stretch] + part * h, h, part + 1 == division);
            take_step(&self, pmf, counts);
            if (cgene_interrupted(monitor, 600 + 35 * (double)pmf->top, 0))
                return CGENE_INTERRUPTED;
        }
    }
    for (size_t n = 0; n <= pmf->top; n++)
        pmf->table[n] = (wide_lanes){counts[n].state[OFF] + counts[n].state[ON], counts[n].twos};
    pmf->log_factor = lanes_all(0);
    return CGENE_OK;
}
