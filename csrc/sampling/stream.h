/* A cell's random stream: Doty-Humphrey's SFC64, the generator of numpy.random.SFC64. Its counter
 * keeps two streams that start apart from overlapping within 2^64 draws. */
#ifndef CGENE_STREAM_H
#define CGENE_STREAM_H

#include <stdint.h>

typedef struct cgene_stream {
    uint64_t a, b, c, counter;
} cgene_stream;

/* One step of stream `s`, whose fields may be words or lanes of words. */
#define STREAM_STEP(s, output)                                                                     \
    do {                                                                                           \
        (output) = (s)->a + (s)->b + (s)->counter;                                                 \
        (s)->counter += 1;                                                                         \
        (s)->a = (s)->b ^ ((s)->b >> 11);                                                          \
        (s)->b = (s)->c + ((s)->c << 3);                                                           \
        (s)->c = ((s)->c << 24 | (s)->c >> 40) + (output);                                         \
    } while (0)

static inline uint64_t stream_next(cgene_stream *stream)
{
    uint64_t bits;
    STREAM_STEP(stream, bits);
    return bits;
}

/* The midpoint of one of 2^52 equal parts of (0, 1), so never 0 or 1. */
static inline double stream_uniform(cgene_stream *stream)
{
    return ((double)(int64_t)(stream_next(stream) >> 12) + 0.5) * 0x1p-52;
}

/* SplitMix64's one-to-one hash. */
static inline uint64_t scramble(uint64_t x)
{
    x += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

/* No two pairs of seed and index give the same stream. */
static inline cgene_stream stream_for(uint64_t seed, uint64_t index)
{
    uint64_t a = scramble(seed), b = scramble(a ^ scramble(index));
    cgene_stream stream = {a, b, scramble(b), 1};
    for (int round = 0; round < 12; round++) stream_next(&stream);
    return stream;
}

#endif
