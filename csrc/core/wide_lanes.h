/* Numbers with an exponent of their own in each lane, which never underflow. */
#ifndef CGENE_WIDE_LANES_H
#define CGENE_WIDE_LANES_H

#include "core/elementary.h"

#define LOG_OF_2 0x1.62e42fefa39efp-1

/* value * 2^twos */
typedef struct wide_lanes {
    lanes value, twos;
} wide_lanes;

/* floor(log2(x)) for positive, normal x. */
ALWAYS_INLINE lanes exponent_of(lanes x)
{
    return (lanes)(((lane_bits)x >> 52) | 0x4330000000000000) - (0x1p52 + 1023);
}

/* For a whole number up to 1023. Zero below -1022. */
ALWAYS_INLINE lanes two_to(lanes twos)
{
    return (lanes)((lane_bits)(lanes_max(twos, lanes_all(-1023)) + (0x1p52 + 1023)) << 52);
}

ALWAYS_INLINE wide_lanes wide_lanes_add(wide_lanes x, wide_lanes y)
{
    lanes twos = lanes_max(x.twos, y.twos);
    return (wide_lanes){x.value * two_to(x.twos - twos) + y.value * two_to(y.twos - twos), twos};
}

ALWAYS_INLINE wide_lanes wide_lanes_normalised(wide_lanes x)
{
    lanes shift = exponent_of(x.value);
    return (wide_lanes){x.value * two_to(-shift), x.twos + shift};
}

ALWAYS_INLINE lanes wide_lanes_log(wide_lanes x) { return lanes_log(x.value) + x.twos * LOG_OF_2; }

#endif
