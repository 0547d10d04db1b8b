/* One cell's random numbers, made on lanes ahead of their use. For files named *_lanes.c. */
#ifndef CGENE_SUPPLY_H
#define CGENE_SUPPLY_H

#include "core/elementary.h"
#include "sampling/stream.h"

enum { SUPPLY_BATCH = 64, SUPPLY_RING = 2 * SUPPLY_BATCH };

typedef struct lane_streams {
    lane_bits a, b, c, counter;
} lane_streams;

/* As stream_uniform. */
ALWAYS_INLINE lanes lanes_uniform(lane_streams *streams)
{
    lane_bits bits;
    STREAM_STEP(streams, bits);
    return (lanes)(bits >> 12 | 0x3ff0000000000000) - (1 - 0x1p-53);
}

/* A draw is an exponential and a uniform number. Draw i is at i % SUPPLY_RING, and the first few
 * are repeated at the end, so that lanes can be loaded from any place. */
typedef struct cgene_supply {
    lane_streams streams;
    double exponential[SUPPLY_RING + LANES], uniform[SUPPLY_RING];
    double odds[SUPPLY_RING + LANES]; /* (1 - uniform) / uniform */
    size_t used, made;
} cgene_supply;

ALWAYS_INLINE void supply_seed(cgene_supply *supply, cgene_stream *parent)
{
    lane_streams *streams = &supply->streams;
    for (int lane = 0; lane < LANES; lane++) {
        streams->a[lane] = scramble(stream_next(parent));
        streams->b[lane] = scramble(stream_next(parent));
        streams->c[lane] = scramble(stream_next(parent));
        streams->counter[lane] = 1;
    }
    supply->used = supply->made = 0;
}

static __attribute__((noinline)) void supply_refill(cgene_supply *supply)
{
    lane_streams streams = supply->streams;
    size_t first = supply->made % SUPPLY_RING;
    double *exponential = supply->exponential + first, *odds = supply->odds + first;
    for (size_t i = 0; i < SUPPLY_BATCH; i += LANES) {
        lanes_store(exponential + i, lanes_uniform(&streams));
        lanes uniform = lanes_uniform(&streams);
        lanes_store(supply->uniform + first + i, uniform);
        lanes_store(odds + i, (1 - uniform) / uniform);
    }
    for (size_t i = 0; i < SUPPLY_BATCH; i += LANES)
        lanes_store(exponential + i, -lanes_log(lanes_load(exponential + i)));
    lanes_store(supply->exponential + SUPPLY_RING, lanes_load(supply->exponential));
    lanes_store(supply->odds + SUPPLY_RING, lanes_load(supply->odds));
    supply->streams = streams, supply->made += SUPPLY_BATCH;
}

/* Makes sure of so many draws, up to SUPPLY_BATCH. */
ALWAYS_INLINE void supply_reserve(cgene_supply *supply, size_t draws)
{
    if (supply->made - supply->used < draws) supply_refill(supply);
}

/* Uses up a draw, and returns its place. */
ALWAYS_INLINE size_t supply_take(cgene_supply *supply)
{
    supply_reserve(supply, 1);
    return supply->used++ % SUPPLY_RING;
}

#endif
