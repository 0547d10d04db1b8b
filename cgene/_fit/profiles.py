"""Searches along profile likelihoods."""

import math
import typing
from collections.abc import Callable

import numpy as np

from cgene._fit.problem import Axis, Optimum, Params

WIDEST_KNOWN = math.log(100)  # a parameter that is plausible this far from its estimate is unknown
_FIRST_STEP = 0.1
_LONGEST_REACH = 60  # e^60 times any unit
_HOPELESS_DROP = 10  # the search for a second crossing ends this far below the first


class Profiled(typing.Protocol):
    axes: dict[str, Axis]

    def profile(self, name: str, starts: list[Params], threshold: float | None) -> Optimum: ...


class Profile:
    """The best log-likelihood with one quantity held fixed, along that quantity's axis.

    `best.params` includes the quantity. A `tangent` is a second point near it on the profile.
    """

    def __init__(
        self, problem: Profiled, best: Optimum, name: str, tangent: Params | None = None
    ) -> None:
        self.problem, self.name, self.axis = problem, name, problem.axes[name]
        self.estimate = best.params[name]
        self.centre, self.top = self.axis.position(self.estimate), best.log_likelihood
        self.seen, self.settled = {self.centre: best}, {self.centre}
        self.guides = {self.axis.position(x[name]): x for x in (tangent, best.params) if x}

    def drop(self, position: float, allowed: float | None = None) -> float:
        """How far below the maximum the profile is; NaN where it cannot be computed.

        With `allowed`, it is only sure to be on the right side of that.
        """
        if position not in self.settled:
            threshold = None if allowed is None else self.top - allowed
            found = self.problem.profile(self.name, self._starts(position), threshold)
            self.seen[position] = found
            if math.isfinite(found.log_likelihood):
                self.guides[position] = found.params
            if allowed is None:
                self.settled.add(position)
        drop = self.top - self.seen[position].log_likelihood
        return drop if math.isfinite(drop) else math.nan

    def _starts(self, position: float) -> list[Params]:
        """The nearest point of the profile, and one on the line through it and the next nearest."""
        near, *others = sorted(self.guides, key=lambda x: abs(x - position))
        starts = [self.guides[near]]
        if others and near != position:
            share, line = (position - near) / (others[0] - near), {}
            for name in starts[0].keys() & self.guides[others[0]].keys():
                axis = self.problem.axes[name]
                a, b = (axis.position(self.guides[x][name]) for x in (near, others[0]))
                line[name] = axis.value(a + share * (b - a))
            starts.append(line)
        return [start | {self.name: self.axis.value(position)} for start in starts]

    def bracket(
        self, direction: int, allowed: float, first: float, reach: float, hopeless: float
    ) -> tuple[float, float | None]:
        """The furthest position within `allowed`, and the next one tried if there is one."""
        inside, outside, distance = self.centre, None, 0.0
        # A profile can rise again, so this looks past the first crossing.
        while distance < reach:
            distance = min(max(2 * distance, first), reach)
            position = self.centre + direction * distance
            drop = self.drop(position, allowed)
            if drop <= allowed:
                inside, outside = position, None
            elif drop > allowed and outside is None:
                outside = position
            if not drop < allowed + hopeless:
                break
        return inside, outside

    def end(self, direction: int, allowed: float) -> float:
        """The last value with a drop within `allowed`; the end of the scale if there is none."""
        from scipy.optimize import brentq

        bound = self.axis.low if direction < 0 else self.axis.high
        reach = min(abs(self.axis.position(bound) - self.centre), _LONGEST_REACH)
        inside, outside = self.bracket(direction, allowed, _FIRST_STEP, reach, _HOPELESS_DROP)
        # The bracket's rough climb may have stopped short.
        while outside is not None and self.drop(outside) <= allowed:
            further = 2 * abs(outside - self.centre)
            inside, outside = outside, self.bracket(direction, allowed, further, reach, 0)[1]
        if outside is None:
            return 0.0 if direction < 0 and bound >= 0 else direction * math.inf

        def excess(x: float) -> float:  # the root of the drop is nearly straight
            drop = self.drop(x)
            gap = -1.0 if math.isnan(drop) else math.sqrt(max(drop, 0)) - math.sqrt(allowed)
            return gap if abs(gap) > 2e-4 else 0.0  # as close as a climb settles

        return self.axis.value(brentq(excess, inside, outside, xtol=1e-4 * abs(outside - inside)))


def least_joint_drop(first: Profile, second: Profile) -> float:
    """The loss of log-likelihood from giving a quantity one value in two fits."""
    low, high = max(first.axis.low, second.axis.low), min(first.axis.high, second.axis.high)
    if low >= high:
        raise ValueError(f"{first.name} must be free over a common range in both fits")
    axis = first.axis._replace(low=low, high=high)

    def joint(position: float) -> float:
        drop = sum(x.drop(x.axis.position(axis.value(position))) for x in (first, second))
        return math.inf if math.isnan(drop) else drop

    ends = sorted(axis.position(min(max(x.estimate, low), high)) for x in (first, second))
    return _minimum(joint, *ends)


def _minimum(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    grid = np.linspace(low, high, 9).tolist()
    values = [function(x) for x in grid]
    best = int(np.argmin(values))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    with np.errstate(invalid="ignore"):
        refined = minimize_scalar(function, bounds=around, options={"xatol": 1e-4 * (high - low)})
    return min(values[best], float(refined.fun))
