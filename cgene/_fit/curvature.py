"""Standard errors, from the curvature of the log-likelihood at its maximum."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from cgene._core.checks import Floats
from cgene._fit.problem import Optimum, Params, Problem
from cgene._fit.profiles import WIDEST_KNOWN

_LONGEST_STEP = 0.005  # a longer one leaves a curved ridge; a shorter one meets the solvers' errors
_STEP_IN_ERRORS = 0.3


def standard_errors(problem: Problem, best: Optimum) -> Params:
    axes = {name: problem.axes[name] for name in best.params}
    errors = {name: math.inf if axis.low < axis.high else 0.0 for name, axis in axes.items()}
    place = {name: axis.position(best.params[name]) for name, axis in axes.items()}
    room = {
        name: min(place[name] - x.position(x.low), x.position(x.high) - place[name])
        for name, x in axes.items()
    }
    if not (names := [name for name in axes if room[name] > 1e-6]):
        return errors
    longest = np.minimum([room[name] / 2 for name in names], _LONGEST_STEP)

    evaluate, moving = problem.evaluator(best.params), [name in names for name in axes]

    def values(shifts: list[Floats]) -> Floats:
        positions = np.tile(list(place.values()), (len(shifts), 1))
        positions[:, moving] += np.array(shifts) * longest
        return evaluate(positions)

    # The second pass steps along the first's own directions, so steep ones do not swamp flat ones.
    steep, directions = np.linalg.eigh(_information(values, np.eye(len(names)) / 5) * 25)
    steps = directions * _STEP_IN_ERRORS / np.sqrt(np.maximum(steep, _STEP_IN_ERRORS**2))
    steep, directions = np.linalg.eigh(_information(values, steps.T))
    spreads = longest * np.sqrt((steps @ directions) ** 2 @ (1 / np.maximum(steep, 1e-9)))
    for name, spread in zip(names, spreads.tolist(), strict=True):
        if name not in best.unknown and 1.96 * spread < WIDEST_KNOWN:
            errors[name] = spread * float(axes[name].slope(best.params[name]))
    return errors


def _information(values: Callable[[list[Floats]], Floats], steps: Floats) -> Floats:
    """Minus the second differences along the rows of `steps`."""
    pairs = list(itertools.combinations_with_replacement(range(len(steps)), 2))
    shifts = [steps[i] + (i != j) * steps[j] for i, j in pairs]
    centre, *around = values([0 * steps[0], *shifts, *(-x for x in shifts)])
    if not np.isfinite(around).all():
        raise ValueError(
            "the likelihood cannot be computed on every side of the fit; see its status"
        )
    drops = np.zeros((len(steps), len(steps)))
    drops[tuple(np.transpose(pairs))] = 2 * centre - np.reshape(around, (2, -1)).sum(axis=0)
    own = drops.diagonal()
    mixed = np.triu(drops - own - own[:, None], 1) / 2
    return np.diag(own) + mixed + mixed.T
