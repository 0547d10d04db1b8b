"""The result of a fit."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._core import checks
from cgene._core.checks import Floats
from cgene._core.errors import trying_out, warn
from cgene._core.stored import State, Stored, pack, unpack
from cgene._fit import chains, curvature
from cgene._fit.posterior import Posterior
from cgene._fit.problem import Effort, Optimum, Problem, TestResult
from cgene._fit.profiles import Profile
from cgene._fit.status import OUT_OF_TIME

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_BAND_DRAWS, _SAMPLES_A_DRAW = 100, 10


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
        cells = sum(snapshot._weights.sum() for snapshot in self._problem.snapshots)
        penalty = self._problem.count_free(self._best.params) * math.log(max(cells, 1))
        return penalty - 2 * self.log_likelihood

    @property
    def standard_errors(self) -> dict[str, float]:
        """Each parameter's standard error, from the curvature of the log-likelihood at `params`.

        It is 0 for one that is held fixed, and infinite for one that the status names or the
        curvature does not bound. Where it is not small beside the value, use `interval`.
        """
        return dict(self._standard_errors)

    @cached_property
    def _standard_errors(self) -> dict[str, float]:
        self._fitted()
        self._warn_if_unfinished("standard errors")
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

        level = checks.level(level)
        profile = self._profile(name)
        if profile.axis.low == profile.axis.high:
            return profile.estimate, profile.estimate
        self._warn_if_unfinished("intervals")
        return self._problem.interval(self._best, name, float(chdtri(1, 1 - level)) / 2)

    def posterior(
        self, draws: int = 400, *, prior: Any = None, seed: Any = None, seconds: float | None = None
    ) -> Posterior:
        """Sample the posterior with emcee, from around this fit, until the chains have mixed.

        It warns if they have not, or if the posterior leans on a bound.

        Parameters
        ----------
        draws : int
            The least number of effective draws. The ends of a 95% interval need about 400.
        prior : mapping from name to frozen SciPy distribution, optional
            Of the parameter's own value. The others are flat on the scale of the search, which is
            logarithmic for a positive rate. Every prior is cut off at the fit's bounds.
        seed : int or numpy.random.Generator, optional
            By default, fresh entropy.
        seconds : float, optional
            Stop after this time, with the draws so far.
        """
        draws, deadline = checks.whole("draws", draws, minimum=1), checks.deadline(seconds)
        self._fitted()
        target = chains.Target(self._problem, self._best, prior)
        return chains.sample(target, draws, deadline, seed)

    def goodness_of_fit(self, *, seed: Any = 0) -> TestResult:
        """Test whether the data could have come from the model: (`statistic`, `p_value`).

        A small p-value says that they could not. The telegraph fit compares an Anderson-Darling
        statistic with those of 199 simulated and refitted samples, so its least p-value is 0.005.
        A fit of two counts or of your own model uses a G-test on bins, and no random numbers.
        """
        return self._problem.goodness_of_fit(self._fitted(), seed)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        snapshot: int | None = None,
        posterior: Posterior | None = None,
        **style: Any,
    ) -> "Axes":
        """Draw the fitted law over a histogram of the data, with the rates and the status.

        Several snapshots get a panel each in a new figure, whose first axes are returned. With
        `ax` they are drawn over each other, and `snapshot` chooses one by its index. A
        `posterior` of this fit adds the band in which 95% of the bars of new data would end.
        Cells with two counts are shaded, under contours that hold 50%, 90% and 99% of the law.
        """
        from cgene._plot.fits import (
            Caption,
            Densities,
            Shading,
            bin_edges,
            draw_fit,
            draw_panels,
            draw_shading,
        )

        everything = self._problem.snapshots
        drawn = self._predictions(posterior) if posterior is not None else []
        pairs = list(zip(everything, self._problem.predict(self._fitted()), *drawn, strict=True))
        curves: list[Densities] = []
        paired: list[Shading] = []
        for data, law, *others in pairs if snapshot is None else [pairs[snapshot]]:
            species, (values, cells), options = data._one_kind()
            if (both := data._pairs()) is not None:
                paired.append(Shading(data._when(), both, law.table(both.shape)))
            elif values.size:
                edges = bin_edges(values, cells, species != "protein")
                seen = np.histogram(values, edges, weights=cells, density=True)[0]
                fitted = np.diff(law.cdf(edges, **options)) / np.diff(edges)
                band = _band(others, edges, int(cells.sum()), options) if others else None
                curves.append(Densities(data._when(), species, edges, seen, fitted, band))
        caption = Caption(self.params, self.status)
        if ax is None and len(curves) + len(paired) > 1:
            return draw_panels([*paired, *curves], caption, **style)
        if len(paired) > 1 or (paired and curves):
            raise ValueError("choose a snapshot; those with two counts cannot share their axes")
        if paired:
            return draw_shading(ax, paired[0], caption if len(everything) == 1 else None, **style)
        if len({curve.species for curve in curves}) != 1:
            raise ValueError("choose a snapshot that has cells; different species share no axis")
        # The caption describes the whole fit, so it is left out of a part of one.
        whole = ax is None or snapshot is None or len(everything) == 1
        return draw_fit(ax, curves, caption if whole else None, **style)

    def _predictions(self, posterior: Posterior) -> list[list[Any]]:
        """The law of each snapshot, for some draws."""
        best = self._fitted()
        free = [
            name for name in best if self._problem.axes[name].low < self._problem.axes[name].high
        ]
        if not isinstance(posterior, Posterior) or set(free) != best.keys() & posterior.samples:
            raise ValueError("posterior must come from this fit's own posterior()")
        table = np.column_stack([posterior.samples[name].ravel() for name in free])
        rows = table[np.linspace(0, len(table) - 1, _BAND_DRAWS).astype(int)].tolist()
        with trying_out():
            return [self._problem.predict(best | dict(zip(free, x, strict=True))) for x in rows]

    def _fitted(self) -> dict[str, float]:
        if math.isnan(self.log_likelihood):
            raise ValueError("there are no cells, so nothing was fitted")
        return self._best.params

    def _warn_if_unfinished(self, results: str) -> None:
        if OUT_OF_TIME in self._best.status:
            warn(f"the search ran out of time, and {results} hold only at a maximum")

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


def _band(laws: list[Any], edges: Floats, cells: int, options: dict[str, bool]) -> Floats:
    """The middle 95% of the density that a new sample of so many cells would have in each bin."""
    shares = np.clip([np.diff(law.cdf(edges, **options)) for law in laws], 0, 1)
    bars = np.random.default_rng(0).binomial(cells, shares, (_SAMPLES_A_DRAW, *shares.shape))
    return np.quantile(bars, [0.025, 0.975], axis=(0, 1)) / cells / np.diff(edges)
