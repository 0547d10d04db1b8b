#include "mrna/kernels.h"

#include "core/lanes.h"

void KERNEL(cgene_convolve_block)(const double *a, const double *b, double scale, double *sums)
{
    enum { VECTORS = CONVOLUTION_BLOCK / LANES };
    lanes total[VECTORS] = {{0}};
    for (int i = 0; i < CONVOLUTION_BLOCK; i++)
        for (int v = 0; v < VECTORS; v++)
            total[v] = lanes_fma(lanes_all(a[i]), lanes_load(b + v * LANES - i), total[v]);
    for (int v = 0; v < VECTORS; v++, sums += LANES)
        lanes_store(sums, lanes_fma(lanes_all(scale), total[v], lanes_load(sums)));
}

/* Fills the row of one state, which has `count` inflows. */
ALWAYS_INLINE void jump_into(const cgene_chain *chain, size_t state, size_t count,
                             const cgene_inflow *restrict inflows, const double *restrict before,
                             double *restrict after, double weight, double *restrict sum)
{
    size_t first = cgene_chain_index(chain, state, 0, 0), last = (chain->length - 1) * LANES;
    const double *stays = chain->stays + first, *deaths = chain->deaths;
    before += first, after += first, sum += first;
    lanes birth = lanes_all(chain->births[state]), floor = lanes_all(chain->floor);
    lanes ends = lanes_load(before + last), here = lanes_load(before);
    lanes lower = {0, ends[0], ends[1], ends[2]}, wrapped = {here[1], here[2], here[3], 0};
    for (size_t at = 0; at <= last; at += LANES) {
        lanes upper = at < last ? lanes_load(before + at + LANES) : wrapped;
        lanes next = lanes_fma(lanes_load(stays + at), here, lanes_fma(birth, lower, floor));
        next = lanes_fma(lanes_load(deaths + at), upper, next);
        for (size_t i = 0; i < count; i++)
            next = lanes_fma(lanes_all(inflows[i].chance),
                             lanes_load(before + at + inflows[i].offset), next);
        lanes_store(after + at, next);
        if (weight > 0)
            lanes_store(sum + at, lanes_fma(lanes_all(weight), next, lanes_load(sum + at)));
        lower = here, here = upper;
    }
}

void KERNEL(cgene_chain_jump)(const cgene_chain *chain, const double *before, double *after,
                              double weight, double *sum)
{
    const cgene_inflow *inflows = chain->inflows;
    for (size_t state = 0; state < chain->states; inflows += chain->inflow_counts[state++]) {
        /* Constant counts let the compiler keep the usual promoters in registers. */
        size_t count = chain->inflow_counts[state];
        if (count == 1)
            jump_into(chain, state, 1, inflows, before, after, weight, sum);
        else if (count == 2)
            jump_into(chain, state, 2, inflows, before, after, weight, sum);
        else
            jump_into(chain, state, count, inflows, before, after, weight, sum);
    }
}

bool KERNEL(cgene_chain_is_below)(const cgene_chain *chain, const double *law, double weight,
                                  const double *sum, double floor)
{
    for (size_t at = chain->length * chain->states * LANES; at;) {
        at -= LANES;
        lanes term = weight * lanes_load(law + at);
        if (lanes_which((lane_mask)(term > lanes_load(sum + at) + floor))) return false;
    }
    return true;
}
