/* Uniformization: exp(Q dt) is the sum of Poisson weights times powers of 1 + Q / rate, taken by
 * Horner's rule. No term is negative. */
#include "pushforward/chains.h"

#include "core/lanes.h"

enum { VECTORS = CHAINS / LANES };
enum { MOST_JUMPS = 64, MAX_TERMS = 160 }; /* expected in one sum, and enough terms for as many */
static const double LEAST_WEIGHT = 1e-13, MAX_WORK = 1e11; /* the latter of one call */
static const double FLUSH = 1e-80; /* adding and subtracting this clears what would be subnormal */

typedef struct bundle {
    lanes part[VECTORS];
} bundle;

/* rates[i * K + j] is that of switching from i to j, or of births in i if j is i. Returns the
 * highest rate at which any state is left or transcribes. */
static double set_rates(const cgene_chains *chains, const double *levels, double *rates)
{
    const cgene_kinetics *gene = chains->gene;
    size_t states = gene->states;
    for (size_t i = 0; i < states * states; i++)
        for (int c = 0; c < CHAINS; c++)
            rates[i * CHAINS + c] =
                i % (states + 1) ? gene->switching[i] : gene->transcription[i / states];
    for (size_t i = 0; i < chains->regulations; i++) {
        const cgene_regulation *law = chains->regulation + i;
        for (int c = 0; c < CHAINS; c++)
            rates[(law->from * states + law->to) * CHAINS + c] *= cgene_factor(law, levels[c]);
    }
    double top = 0;
    for (size_t from = 0; from < states; from++)
        for (int c = 0; c < CHAINS; c++) {
            double total = 0;
            for (size_t to = 0; to < states; to++)
                total += rates[(from * states + to) * CHAINS + c];
            top = total <= top ? top : total;
        }
    return top;
}

static int set_weights(double jumps, double *weights)
{
    int terms = 1;
    double total = weights[0] = exp(-jumps);
    for (; terms < jumps || weights[terms - 1] > LEAST_WEIGHT; terms++)
        total += weights[terms] = weights[terms - 1] * jumps / terms;
    for (int k = 0; k < terms; k++) weights[k] /= total;
    return terms;
}

/* to = weight start + from (1 + Q / rate), where `rates` and `decay` are divided by that rate. Each
 * state's counts have a zero before and after them. */
static void take_term(const cgene_chains *chains, const bundle *rates, double decay, double weight,
                      const bundle *start, const bundle *from, bundle *to)
{
    size_t states = chains->gene->states, counts = chains->counts, row = counts + 2;
    for (size_t j = 0; j < states; j++, start += row, to += row) {
        const bundle *own = from + j * row, birth = rates[j * states + j];
        bundle stays;
        for (int v = 0; v < VECTORS; v++) {
            stays.part[v] = lanes_all(1);
            for (size_t i = 0; i < states; i++) stays.part[v] -= rates[j * states + i].part[v];
        }
        lanes lost = lanes_all(0), step = lanes_all(decay), share = lanes_all(weight);
        for (size_t n = 1; n <= counts; n++, lost += step)
            for (int v = 0; v < VECTORS; v++) {
                lanes sum = lanes_fma(birth.part[v], own[n - 1].part[v], share * start[n].part[v]);
                sum = lanes_fma(lost + step, own[n + 1].part[v], sum);
                to[n].part[v] = lanes_fma(stays.part[v] - lost, own[n].part[v], sum);
            }
        for (size_t i = 0; i < states; i++) {
            if (chains->gene->switching[i * states + j] == 0) continue;
            const bundle rate = rates[i * states + j], *other = from + i * row;
            for (size_t n = 1; n <= counts; n++)
                for (int v = 0; v < VECTORS; v++)
                    to[n].part[v] = lanes_fma(rate.part[v], other[n].part[v], to[n].part[v]);
        }
    }
}

/* Copies the probabilities into or out of `kept`, and returns their sum. */
static double exchange(const cgene_chains *chains, double *mass, bundle *kept, bool outwards)
{
    lanes total = lanes_all(0);
    for (size_t j = 0; j < chains->gene->states; j++, kept += chains->counts + 2)
        for (size_t n = 1; n <= chains->counts; n++, mass += chains->stride)
            for (int v = 0; v < VECTORS; v++) {
                lanes x = outwards ? kept[n].part[v] : lanes_load(mass + v * LANES);
                total += kept[n].part[v] = (x + FLUSH) - FLUSH;
                if (outwards) lanes_store(mass + v * LANES, kept[n].part[v]);
            }
    return lanes_sum(total);
}

cgene_status KERNEL(cgene_move_chains)(cgene_chains *chains, const double *levels, double *mass,
                                       double *scratch, cgene_monitor *monitor)
{
    size_t states = chains->gene->states, size = states * (chains->counts + 2);
    bundle *start = (bundle *)scratch, *sum = start + size, *next = sum + size,
           *rates = next + size;
    double before = exchange(chains, mass, start, false), decay = chains->gene->mrna_decay;
    if (before == 0) return CGENE_OK;
    /* The margin keeps every term positive through rounding. */
    double rate = (1 + 1e-12) * (set_rates(chains, levels, (double *)rates) +
                                 decay * (double)(chains->counts - 1));
    if (rate == 0) return CGENE_OK;
    double work = CHAINS * (double)size * (double)(states + 3), weights[MAX_TERMS];
    if (!(work * rate * chains->dt < MAX_WORK))
        return cgene_refuse(monitor, CGENE_LIMIT,
                            "the rates, as regulated, reach %.2g, which is too fast for Transfer; "
                            "use simulate",
                            rate);
    double sums = fmax(ceil(rate * chains->dt / MOST_JUMPS), 1);
    int terms = set_weights(rate * chains->dt / sums, weights);
    for (double *x = (double *)rates; x < (double *)(rates + states * states); x++) *x /= rate;
    for (; sums > 0; sums--) {
        for (size_t i = 0; i < size; i++)
            for (int v = 0; v < VECTORS; v++)
                sum[i].part[v] = weights[terms - 1] * start[i].part[v];
        for (int k = terms - 2; k >= 0; k--) {
            take_term(chains, rates, decay / rate, weights[k], start, sum, next);
            bundle *earlier = sum;
            sum = next, next = earlier;
        }
        double after = exchange(chains, mass, sum, true);
        memcpy(start, sum, size * sizeof *sum);
        chains->escaped += before - after, before = after, chains->work += work * terms;
        if (sums > 1 && cgene_interrupted(monitor, work * terms / 8, 0)) return CGENE_INTERRUPTED;
    }
    return CGENE_OK;
}
