"""The result of a fit."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._core import checks
from cgene._core.stored import State, Stored, pack, unpack
from cgene._fit import curvature
from cgene._fit.problem import Effort, Optimum, Problem, TestResult
from cgene._fit.profiles import Profile

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit(Stored):
    """The best parameters for some data, as `fit` returns them.

    Attributes
    ----------
    params : dict
        The best value of each parameter; NaN only if there are no cells.
    log_likelihood : float
        The log-likelihood at `params`.
    status : str
        "ok", or what is amiss, in words.
    """

    __module__ = "cgene"
    _TestResult = TestResult

    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._problem, self._best = problem, problem.solve(effort)
        self.params = dict(self._best.params)
        self.log_likelihood, self.status = self._best.log_likelihood, self._best.status

    @property
    def model(self) -> Any:
        """The fitted model, with all its copies and before capture.

        With several conditions, this and `initial` are dictionaries by condition.
        """
        return self._problem.build(self._fitted())[0]

    @property
    def initial(self) -> Any:
        """The fitted model's start."""
        return self._problem.build(self._fitted())[1]

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the free parameters, less twice the log-likelihood."""
        return 2 * self._problem.count_free(self._best.params) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian criterion: as `aic`, with the log of the number of cells in place of 2."""
        cells = sum(snapshot._tally.cells.sum() for snapshot in self._problem.snapshots)
        penalty = self._problem.count_free(self._best.params) * math.log(max(cells, 1))
        return penalty - 2 * self.log_likelihood

    @property
    def standard_errors(self) -> dict[str, float]:
        """Each parameter's standard error, from the curvature of the log-likelihood at `params`.

        It is infinite for one that the status names, and 0 for one that is held fixed. Where it is
        not small beside the value, `interval` is the better guide.
        """
        return dict(self._standard_errors)

    @cached_property
    def _standard_errors(self) -> dict[str, float]:
        self._fitted()
        return curvature.standard_errors(self._problem, self._best)

    @property
    def burst_size(self) -> float:
        """k_syn / k_off, the mean number of mRNA made while on. For the telegraph fit."""
        return self._quantity("burst_size")

    @property
    def burst_frequency(self) -> float:
        """k_on, the rate at which an allele that is off starts a burst. For the telegraph fit."""
        return self._quantity("burst_frequency")

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """The profile-likelihood interval of a parameter, "burst_size" or "burst_frequency".

        It spans the values at which the best log-likelihood is within half the `level` quantile of
        chi-squared(1) of the maximum. An end that the data do not set before the parameter's
        bound is 0 or infinite, never that bound.
        """
        from scipy.special import chdtri

        if not 0 < checks.real("level", level) < 1:
            raise ValueError(f"level must be between 0 and 1, not {level}")
        profile = self._profile(name)
        if profile.axis.low == profile.axis.high:
            return profile.estimate, profile.estimate
        return self._problem.interval(self._best, name, float(chdtri(1, 1 - level)) / 2)

    def goodness_of_fit(self, *, seed: Any = 0) -> TestResult:
        """Test whether the data could have come from the model: (`statistic`, `p_value`).

        A small p-value says that they could not. The telegraph fit compares an Anderson-Darling
        statistic with those of 199 simulated and refitted samples, so its least p-value is 0.005.
        The general form uses a G-test on binned data, and no random numbers.
        """
        return self._problem.goodness_of_fit(self._fitted(), seed)

    def plot(
        self, ax: "Axes | None" = None, *, snapshot: int | None = None, **style: Any
    ) -> "Axes":
        """Draw the fitted law over a histogram of the data, with the rates and the status.

        Several snapshots get a panel each in a new figure, whose first axes are returned. With
        `ax` they are drawn over each other, and `snapshot` chooses one by its index.
        """
        from cgene._plot.fits import Caption, Densities, bin_edges, draw_fit, draw_panels

        everything = self._problem.snapshots
        pairs = list(zip(everything, self._problem.predict(self._fitted()), strict=True))
        curves = []
        for data, law in pairs if snapshot is None else [pairs[snapshot]]:
            (values, cells), counts = data._tally, data.mrna is not None
            if values.size:
                edges = bin_edges(values, cells, counts)
                seen = np.histogram(values, edges, weights=cells, density=True)[0]
                fitted = np.diff(law.cdf(edges)) / np.diff(edges)
                curves.append(Densities(data._when(), counts, edges, seen, fitted))
        caption = Caption(self.params, self.status)
        if ax is None and len(curves) > 1:
            return draw_panels(curves, caption, **style)
        if len({curve.counts for curve in curves}) != 1:
            raise ValueError("choose a snapshot that has cells; mRNA and protein share no axis")
        # The caption describes the whole fit, so it is left out of a part of one.
        whole = ax is None or snapshot is None or len(everything) == 1
        return draw_fit(ax, curves, caption if whole else None, **style)

    def _fitted(self) -> dict[str, float]:
        if math.isnan(self.log_likelihood):
            raise ValueError("there are no cells, so nothing was fitted")
        return self._best.params

    def _profile(self, name: str) -> Profile:
        quantities = self._problem.quantities(self._fitted())
        if name not in quantities:
            raise ValueError(f"name must be one of {', '.join(quantities)}, not {name!r}")
        return Profile(self._problem, self._best._replace(params=quantities), name)

    def _quantity(self, name: str) -> float:
        quantities = self._problem.quantities(self._best.params)
        if name not in quantities:
            raise AttributeError(f"{name} is defined for the telegraph fit, not for any model")
        return quantities[name]

    def _state(self) -> State:
        return super()._state() | {"_problem": pack(self._problem), "_best": tuple(self._best)}

    def _restore(self, state: State) -> None:
        self._problem, self._best = unpack(state.pop("_problem")), Optimum(*state.pop("_best"))
        super()._restore(state)

    def __repr__(self) -> str:
        quantities = self._problem.quantities(self._best.params)
        values = ", ".join(f"{name}={x:.4g}" for name, x in quantities.items())
        return f"<Fit: {values}; log-likelihood {self.log_likelihood:.2f}; {self.status}>"
