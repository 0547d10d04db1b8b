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

/* Fills one state's row. Its sources in other states are `count` offsets, with their chances. */
ALWAYS_INLINE void jump_into(const cgene_chain *chain, size_t state, size_t count,
                             const ptrdiff_t *sources, const double *chances, const double *before,
                             double *after, double weight, double *sum)
{
    size_t stride = chain->states * LANES, last = (chain->length - 1) * stride;
    before += state * LANES, after += state * LANES, sum += state * LANES;
    double length = (double)chain->length;
    lanes above = {1, length + 1, 2 * length + 1, 3 * length + 1}; /* the count, plus one */
    lanes birth = lanes_all(chain->births[state]), death = lanes_all(chain->death);
    lanes stay = lanes_all(chain->switching[state * (chain->states + 1)]);
    lanes floor = lanes_all(chain->floor), top = lanes_all(LANES * length);
    lanes ends = lanes_load(before + last), here = lanes_load(before);
    lanes lower = {0, ends[0], ends[1], ends[2]}, wrapped = {here[1], here[2], here[3], 0};
    for (size_t at = 0; at <= last; at += stride, above += 1) {
        lanes upper = at < last ? lanes_load(before + at + stride) : wrapped;
        lanes next = lanes_fma(birth, lower, lanes_fma(stay, here, floor));
        next = lanes_fma(death, lanes_fma(above, upper, (top - above) * here), next);
        for (size_t i = 0; i < count; i++)
            next = lanes_fma(lanes_all(chances[i]), lanes_load(before + at + sources[i]), next);
        lanes_store(after + at, next);
        if (weight > 0)
            lanes_store(sum + at, lanes_fma(lanes_all(weight), next, lanes_load(sum + at)));
        lower = here, here = upper;
    }
}

void KERNEL(cgene_chain_jump)(const cgene_chain *chain, const double *before, double *after,
                              double weight, double *sum)
{
    size_t states = chain->states;
    ptrdiff_t sources[CGENE_MAX_STATES];
    double chances[CGENE_MAX_STATES];
    for (size_t to = 0; to < states; to++) {
        size_t count = 0;
        for (size_t from = 0; from < states; from++) {
            sources[count] = ((ptrdiff_t)from - (ptrdiff_t)to) * LANES;
            chances[count] = chain->switching[from * states + to];
            count += from != to && chances[count] > 0;
        }
        /* Constant counts let the compiler keep the usual promoters in registers. */
        if (count == 1)
            jump_into(chain, to, 1, sources, chances, before, after, weight, sum);
        else if (count == 2)
            jump_into(chain, to, 2, sources, chances, before, after, weight, sum);
        else
            jump_into(chain, to, count, sources, chances, before, after, weight, sum);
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
