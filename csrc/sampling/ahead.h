/* One gene of a network, simulated ahead as if its promoter stayed as it is. While it does, its
 * transcripts and protein do not depend on the other genes. For files named *_lanes.c. */
#ifndef CGENE_AHEAD_H
#define CGENE_AHEAD_H

#include "core/flow.h"
#include "sampling/cells.h"
#include "sampling/supply.h"

typedef struct early_stages {
    double precursor;
    size_t head, tail; /* of the queue */
} early_stages;

/* Entry k is the gene just after its k-th event. Times count from the start of the step. */
typedef struct forecast {
    cgene_kinetics gene;
    bool staged;     /* whether it has a delay or precursors */
    bool plain;      /* whether it has none of those, and its protein is continuous and linear */
    double birth;    /* the transcription, or 0 if that is regulated */
    double *queue;   /* the times of release */
    double until;    /* the path is known up to this time */
    size_t at, last; /* the entries at the latest time that was asked about, and at the end */
    double time[EVENTS_AHEAD + 1], level[EVENTS_AHEAD + 1], mrna[EVENTS_AHEAD + 1];
    early_stages stages[EVENTS_AHEAD + 1];
} forecast;

/* The protein at a time which is no earlier than any that was asked about. */
ALWAYS_INLINE double forecast_level(forecast *f, double time)
{
    uint64_t later = (uint64_t)1 << f->last;
    for (int k = 0; k < EVENTS_AHEAD; k += LANES)
        later |= (uint64_t)lanes_which(lanes_less(lanes_all(time), lanes_load(f->time + 1 + k)))
                 << k;
    size_t at = f->at = (size_t)__builtin_ctzll(later);
    if (f->gene.discrete_protein) return f->level[at];
    return cgene_level_after(&f->gene, f->level[at], f->gene.translation * f->mrna[at],
                             time - f->time[at]);
}

/* Begins the path again at `time`, and forgets what came after. */
ALWAYS_INLINE void forecast_restart(forecast *f, double time)
{
    f->level[0] = forecast_level(f, time);
    f->time[0] = f->until = time, f->mrna[0] = f->mrna[f->at];
    if (f->staged) f->stages[0] = f->stages[f->at];
    f->at = f->last = 0;
}

ALWAYS_INLINE void release_transcript(const forecast *f, double *mrna, early_stages *early)
{
    if (cgene_has_precursor(&f->gene))
        early->precursor++;
    else
        ++*mrna;
}

ALWAYS_INLINE void transcribe(forecast *f, double time, double *mrna, early_stages *early)
{
    if (f->gene.delay > 0)
        f->queue[early->tail++] = time + f->gene.delay;
    else
        release_transcript(f, mrna, early);
}

typedef double pair __attribute__((vector_size(16)));

/* `value` where a < b, or else 0. A compiler would otherwise branch, on what is a coin toss. */
ALWAYS_INLINE pair if_less(pair a, pair b, pair value)
{
    typedef int64_t pair_mask __attribute__((vector_size(16)));
    return (pair)((pair_mask)(a < b) & (pair_mask)value);
}

ALWAYS_INLINE pair twice(double x) { return (pair){x, x}; }

/* One up if the count is below `level`, or else one down. */
ALWAYS_INLINE double step_towards(double count, double level)
{
    return count - copysign(1, count - level);
}

/* The direct method. The constant arguments give each kind of gene a loop of its own. */
ALWAYS_INLINE void extend_singly(forecast *f, cgene_supply *supply, double until, bool staged,
                                 bool discrete, bool dimers)
{
    const cgene_kinetics gene = f->gene;
    const double birth = f->birth,
                 turnover = cgene_has_precursor(&gene) ? cgene_turnover(&gene) : 0;
    double now = f->time[0], level = f->level[0], mrna = f->mrna[0];
    early_stages early = staged ? f->stages[0] : (early_stages){0};
    size_t last = 0, used = supply->used;
    do {
        double of_early = staged ? birth + turnover * early.precursor : birth;
        double of_mrna = of_early + gene.mrna_decay * mrna, gain = gene.translation * mrna;
        double making = of_mrna + gain, single = making + gene.protein_decay * level;
        double total = !discrete ? of_mrna
                       : dimers  ? single + cgene_pair_loss(&gene, level)
                                 : single;
        double point = supply->uniform[used % SUPPLY_RING] * total;
        double wait = supply->exponential[used++ % SUPPLY_RING] / total, next = now + wait;
        bool releases = staged && early.head < early.tail && f->queue[early.head] <= next;
        if (releases) next = f->queue[early.head], wait = next - now;
        if (!((now = next) < INFINITY)) break;
        if (!discrete) level = cgene_level_after(&gene, level, gain, wait);
        if (releases) {
            early.head++, release_transcript(f, &mrna, &early);
        } else if (staged && point < birth) {
            transcribe(f, now, &mrna, &early);
        } else if (staged && point < of_early) {
            mrna += point - birth < gene.maturation * early.precursor--;
        } else if (discrete) {
            pair change = if_less(twice(point), (pair){birth, making}, twice(2)) -
                          if_less(twice(point), twice(of_mrna), twice(1));
            mrna += change[0], level = (level - 1) + change[1];
            if (dimers) level -= point >= single;
        } else {
            mrna = (mrna - 1) + if_less(twice(point), twice(birth), twice(2))[0];
        }
        last++;
        f->time[last] = now, f->level[last] = level, f->mrna[last] = mrna;
        if (staged) f->stages[last] = early;
    } while (last < EVENTS_AHEAD && now < until);
    supply->used = used, f->last = last, f->until = now < INFINITY ? now : INFINITY;
}

ALWAYS_INLINE lanes up_one(lanes x, double fill) { return (lanes){fill, x[0], x[1], x[2]}; }
ALWAYS_INLINE lanes up_two(lanes x, double fill) { return (lanes){fill, fill, x[0], x[1]}; }

/* The levels after each of four waits in turn. */
ALWAYS_INLINE lanes levels_after(lanes level, lanes gain, double decay, lanes wait)
{
    lanes x = decay * wait, z = x * x, odd = PADE_ODD(z);
    lanes exposure = wait * odd / (PADE_EVEN(z) + 0.5 * x * odd), kept = 1 - decay * exposure;
    lane_mask far = lanes_less(lanes_all(PADE_RANGE), x);
    if (lanes_which(far)) {
        kept = lanes_select(far, lanes_exp(-x), kept);
        exposure = lanes_select(far, (1 - kept) / decay, exposure);
    }
    lanes made = gain * exposure;
    made += kept * up_one(made, 0), kept *= up_one(kept, 1);
    made += kept * up_two(made, 0), kept *= up_two(kept, 1);
    return kept * level + made;
}

/* The same for a plain gene, four events at a time. The protein has a loop of its own, which keeps
 * the chains of dependent operations short enough to overlap. */
ALWAYS_INLINE void extend_on_lanes(forecast *f, cgene_supply *supply, double until)
{
    const double birth = f->birth, decay = f->gene.mrna_decay;
    /* An event is a birth if the count is below this times the odds. It must not underflow. */
    const double balance = fabs(birth / decay) + 1e-290;
    lanes now = lanes_all(f->time[0]), counts[EVENTS_AHEAD / LANES], waits[EVENTS_AHEAD / LANES];
    double mrna = f->mrna[0];
    size_t last = 0, used = supply->used;
    do {
        const double *odds = supply->odds + used % SUPPLY_RING;
        double before[LANES];
        for (int i = 0; i < LANES; i++) {
            before[i] = mrna;
            mrna = f->mrna[last + 1 + i] = step_towards(mrna, balance * odds[i]);
        }
        lanes count = counts[last / LANES] = (lanes){before[0], before[1], before[2], before[3]};
        /* Past a total of 0 the counts mean nothing, and the times are infinite. */
        lanes total = lanes_abs(birth + decay * count);
        lanes wait = waits[last / LANES] =
            lanes_load(supply->exponential + used % SUPPLY_RING) / total;
        lanes times = wait + up_one(wait, 0);
        times = now + (times + up_two(times, 0));
        lanes_store(f->time + last + 1, times);
        now = lanes_all(times[3]), last += LANES, used += LANES;
    } while (last < EVENTS_AHEAD && now[0] < until);
    lanes level = lanes_all(f->level[0]);
    for (size_t k = 0; k < last; k += LANES) {
        level = levels_after(level, f->gene.translation * counts[k / LANES], f->gene.protein_decay,
                             waits[k / LANES]);
        lanes_store(f->level + k + 1, level);
        level = lanes_all(level[3]);
    }
    lanes times = lanes_load(f->time + last + 1 - LANES);
    f->last = last - LANES +
              (size_t)__builtin_ctz(~(unsigned)lanes_which(lanes_less(times, lanes_all(INFINITY))));
    f->until = now[0], supply->used = used;
}

static __attribute__((noinline)) void extend_other(forecast *f, cgene_supply *supply, double until)
{
    bool dimers = f->gene.dimerization > 0;
    if (f->staged || dimers)
        extend_singly(f, supply, until, f->staged, f->gene.discrete_protein, dimers);
    else
        extend_singly(f, supply, until, false, true, false);
}

/* Extends a path that was just restarted, past `until` or until it is full. */
ALWAYS_INLINE void forecast_extend(forecast *f, cgene_supply *supply, double until)
{
    supply_reserve(supply, EVENTS_AHEAD);
    if (f->plain)
        extend_on_lanes(f, supply, until);
    else
        extend_other(f, supply, until);
}

/* When the protein first leaves the range from `low` to `high`, and its level then. */
typedef struct crossing {
    double time, level;
} crossing;

/* Looks from entry `at` to the end of the path. The time is infinite if it stays within. */
static inline crossing forecast_crossing(const forecast *f, double low, double high)
{
    const cgene_kinetics *gene = &f->gene;
    const crossing none = {INFINITY, 0};
    size_t k = f->at;
    while (k < f->last && f->level[k + 1] >= low && f->level[k + 1] <= high) k++;
    bool leaves = k < f->last;
    if (gene->discrete_protein) return leaves ? (crossing){f->time[k + 1], f->level[k + 1]} : none;
    if (!leaves && f->until < INFINITY) return none;
    /* Between events the level is monotonic. */
    double gain = gene->translation * f->mrna[k], level = f->level[k];
    bool rises = leaves ? f->level[k + 1] > high
                        : gain > level * (gene->protein_decay + gene->dimerization * level);
    double limit = rises ? high : low, time = f->time[k];
    if (limit == 0 || limit == INFINITY) return none;
    if (rises == (level < limit)) time += cgene_time_between(gene, level, limit, gain);
    return (crossing){leaves && f->time[k + 1] < time ? f->time[k + 1] : time, limit};
}

#endif
