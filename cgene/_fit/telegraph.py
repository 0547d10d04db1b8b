"""The telegraph model for one gene's counts, which is searched in C."""

import copy
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._core.runner import run, run_one, until
from cgene._core.stored import State
from cgene._fit.counted import CountedMrna, capture_strata
from cgene._fit.goodness import g_test
from cgene._fit.native import MAX_COUNT, values_at
from cgene._fit.problem import Axis, Effort, Optimum, Params, Problem, TestResult
from cgene._fit.protocol import QUANTITIES, RATES, Protocol, Rows
from cgene._fit.snapshots import Snapshot
from cgene._fit.status import TOO_COSTLY, telegraph_status, telegraph_unknown
from cgene._functions.mrna import mrna_distribution
from cgene._models import describe
from cgene._models.genes import Gene, Telegraph

_RESAMPLES = 199  # p-values are then multiples of 0.005


class TelegraphProblem(Problem, kind="telegraph fit"):
    least_chains = 64
    ridge_axis = RATES.index("k_syn")

    def __init__(self, counts: Floats, protocol: Protocol, precursor: Floats | None = None) -> None:
        self.counts, self.protocol = counts.copy(), protocol
        self.precursor = (
            None if precursor is None else np.where(np.isnan(counts), np.nan, precursor)
        )
        if self.precursor is not None:
            self.counts[np.isnan(self.precursor)] = np.nan
        self._rows = [
            Rows.of_dense(x[None]) for x in (self.precursor, self.counts) if x is not None
        ]
        for row in self._rows:
            if (row.values > MAX_COUNT).any():
                top = np.nanmax(row.values)
                raise LimitError(f"counts may be at most {MAX_COUNT}, not {top:g}")
        bounds = zip(protocol.names, protocol.bounds[0].tolist(), strict=False)
        self.axes = {name: Axis(*pair) for name, pair in bounds}
        k_off, k_syn = self.axes["k_off"], self.axes["k_syn"]
        self.axes["burst_size"] = Axis(k_syn.low / k_off.high, k_syn.high / k_off.low)
        self.axes["burst_frequency"] = self.axes["k_on"]

    def _state(self) -> State:
        levels, _, level_of = self.protocol.capture
        capture = levels[level_of] if len(levels) > 1 else levels[0]
        state = self._settings() | {"counts": self.counts, "capture": capture}
        return state if self.precursor is None else state | {"precursor": self.precursor}

    def _restore(self, state: State) -> None:
        counts, precursor = state.pop("counts"), state.pop("precursor", None)
        protocol = Protocol.checked((1, len(counts)), **state)
        TelegraphProblem.__init__(self, counts, protocol, precursor)

    @cached_property
    def snapshots(self) -> list[Snapshot]:  # type: ignore[override]
        return [Snapshot(self.protocol.t, mrna=self.counts, precursor=self.precursor)]

    def solve(self, effort: Effort) -> Optimum:
        with until(effort.deadline):
            best = run_one(lambda: _fit(self._rows, self.protocol), "fitting")
        if best.status == TOO_COSTLY and time.monotonic() > effort.deadline:
            raise LimitError("the time ran out before the first likelihood; allow more seconds")
        if best.status == TOO_COSTLY:
            raise LimitError(
                f"counts up to {np.nanmax(self.counts):g} are too costly to fit with this t, "
                "copies and bounds; narrow the bounds, or fit one copy at steady state"
            )
        return best

    def evaluator(self, best: Params) -> Callable[[Floats], Floats]:
        def evaluate(rows: Floats) -> Floats:
            # Four rows are solved together at the cost of the dearest, so like ones go together.
            order, values = np.argsort(rows[:, 1]), np.empty(len(rows))
            logs = np.zeros((len(rows), len(RATES)))
            logs[:, : rows.shape[1]] = rows[order]
            values[order] = values_at(self.protocol, self._rows[0], self._rows[-1], logs)
            return values

        return evaluate

    def ridge(self, positions: Floats) -> Floats | float:
        """The log of the share of time spent on, with which k_syn gives the mean count."""
        if self.axes["k_syn"].low == self.axes["k_syn"].high:
            return 0.0
        rates = np.logaddexp(positions[..., 0], positions[..., 1])
        return positions[..., 0] - np.logaddexp(rates, math.log(2 / min(self.protocol.t, 1e300)))

    def profile(self, name: str, starts: list[Params], threshold: float | None) -> Optimum:
        value, bounds = starts[0][name], self.protocol.bounds.copy()
        size = value if name == "burst_size" else 0
        if not size:
            bounds[0, QUANTITIES[name]] = value
        return _fit(self._rows, replace(self.protocol, bounds=bounds), size)

    def interval(self, best: Optimum, name: str, drop: float) -> tuple[float, float]:
        results, _ = run_one(lambda: self.protocol.fit(self._rows, 0, [name], drop), "interval")
        low, high = results["interval"][0, QUANTITIES[name]].tolist()
        return low, high

    def quantities(self, params: dict[str, Any]) -> dict[str, Any]:
        size = params["k_syn"] / params["k_off"]
        return params | {"burst_size": size, "burst_frequency": params["k_on"]}

    def build(self, params: Params, capture: float = 1.0) -> tuple[Gene, None]:
        rates: dict[str, Any] = params | {"k_syn": params["k_syn"] * capture}
        gene = Telegraph(**rates, mrna_decay=self.protocol.decay[0])
        return gene.with_copies(self.protocol.copies) if self.protocol.copies > 1 else gene, None

    def predict(self, params: Params) -> list[Any]:
        if self.precursor is not None:
            experiment, capture = describe(self.build(params)[0]), self._captures
            own = np.minimum(capture * self.protocol.share, 1)
            return [CountedMrna(experiment, self.protocol.t, capture, own)]
        captures, shares = self._strata
        return [_Mixture([self._law(params, capture) for capture in captures], shares)]

    def goodness_of_fit(self, params: Params, seed: Any) -> TestResult:
        """A parametric bootstrap, which stays calibrated with few cells and few distinct counts."""
        if self.precursor is not None:
            return g_test(self.snapshots, self.predict(params), self.count_free(params))
        present, capture = ~np.isnan(self.counts), self._captures
        law = self._law(params, capture.max())

        def resample(generator: np.random.Generator) -> float:
            counts = self.counts.copy()
            drawn = law.rvs(len(capture), generator).astype(np.int64)
            counts[present] = generator.binomial(drawn, capture / capture.max())
            best = _fit([Rows.of_dense(counts[None])], self.protocol)
            unfitted = math.isnan(best.log_likelihood)
            return math.inf if unfitted else self._distance(counts[present], best.params)

        seen = self._distance(self.counts[present], params)
        if isinstance(seed, np.random.SeedSequence):
            seed = copy.deepcopy(seed)  # spawning would change the caller's
        generators = np.random.default_rng(seed).spawn(_RESAMPLES)
        as_far = sum(x >= seen * (1 - 1e-6) for x in run(resample, generators, "resampling"))
        return TestResult(seen, (1 + as_far) / (1 + _RESAMPLES))

    def pooled_with(self, other: "TelegraphProblem", guesses: list[Params]) -> Optimum:
        settings = self._settings()
        if self.protocol.names != other.protocol.names:
            raise ValueError("to share all their rates, both fits must have precursors, or neither")
        for name, value in other._settings().items():
            if value != settings[name]:
                raise ValueError(f"to share all their rates, the fits must have the same {name}")
        both = zip(self._rows, other._rows, strict=True)
        counts = [np.concatenate([x.values for x in rows]) for rows in both]
        rows = [Rows.of_dense(x[None, ~np.isnan(x)]) for x in counts]
        capture = np.concatenate([self._captures, other._captures])
        return _fit(rows, Protocol.checked((1, len(capture)), capture=capture, **settings))

    def _settings(self) -> dict[str, Any]:
        protocol = self.protocol
        bounds = dict(zip(protocol.names, protocol.bounds[0].tolist(), strict=False))
        settings = {"t": protocol.t, "mrna_decay": protocol.decay[0], "copies": protocol.copies}
        return settings | {"bounds": bounds} | ({"share": protocol.share} if protocol.share else {})

    def _law(self, params: Params, capture: float) -> Any:
        return mrna_distribution(self.build(params, capture)[0], self.protocol.t)

    @cached_property
    def _captures(self) -> Floats:
        return self.protocol.capture.by_cell(len(self.counts))[~np.isnan(self.counts)]

    @cached_property
    def _strata(self) -> tuple[Floats, Floats]:
        return capture_strata(self._captures)

    def _distance(self, counts: Floats, params: Params) -> float:
        """The Anderson-Darling statistic for a discrete law, which weighs the tails too."""
        seen = np.cumsum(np.bincount(counts.astype(np.int64))) / len(counts)
        cdf = self.predict(params)[0].cdf(np.arange(len(seen)))
        spread = np.maximum(cdf * (1 - cdf), 1e-12)
        weights = (np.diff(cdf, prepend=0) + np.diff(seen, prepend=0)) / 2
        return float(len(counts) * weights @ ((seen - cdf) ** 2 / spread))


class _Mixture:
    def __init__(self, laws: list[Any], shares: Floats) -> None:
        self.laws, self.shares = laws, shares

    def cdf(self, counts: Any) -> Floats:
        return self.shares @ [law.cdf(counts) for law in self.laws]


def _fit(rows: list[Rows], protocol: Protocol, burst_size: float = 0) -> Optimum:
    (result,), out_of_time = protocol.fit(rows, burst_size)
    return Optimum(
        dict(zip(protocol.names, result["rates"].tolist(), strict=False)),
        float(result["log_likelihood"]),
        telegraph_status(result, protocol.names, out_of_time),
        telegraph_unknown(result, protocol.names),
    )
