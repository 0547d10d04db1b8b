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
from cgene._fit.counted import capture_strata
from cgene._fit.native import MAX_COUNT, values_at
from cgene._fit.problem import Axis, Effort, Optimum, Params, Problem, TestResult
from cgene._fit.protocol import QUANTITIES, RATES, Protocol, Rows, interval_in
from cgene._fit.snapshots import Snapshot
from cgene._fit.status import TOO_COSTLY, telegraph_status, telegraph_unknown
from cgene._functions.mrna import mrna_distribution
from cgene._models.genes import Gene, Telegraph

_RESAMPLES = 199  # p-values are then multiples of 0.005


class TelegraphProblem(Problem, kind="telegraph fit"):
    least_chains = 64

    def __init__(self, counts: Floats, protocol: Protocol) -> None:
        if (counts > MAX_COUNT).any():
            raise LimitError(f"counts may be at most {MAX_COUNT}, not {np.nanmax(counts):g}")
        self.counts, self.protocol = counts.copy(), protocol
        k_on, k_off, k_syn = (Axis(*pair) for pair in protocol.bounds[0].tolist())
        self.axes = {
            "k_on": k_on,
            "k_off": k_off,
            "k_syn": k_syn,
            "burst_size": Axis(k_syn.low / k_off.high, k_syn.high / k_off.low),
            "burst_frequency": k_on,
        }

    def _state(self) -> State:
        levels, _, level_of = self.protocol.capture
        capture = levels[level_of] if len(levels) > 1 else levels[0]
        return self._settings() | {"counts": self.counts, "capture": capture}

    def _restore(self, state: State) -> None:
        counts = state.pop("counts")
        TelegraphProblem.__init__(self, counts, Protocol.checked((1, len(counts)), **state))

    @cached_property
    def snapshots(self) -> list[Snapshot]:  # type: ignore[override]
        return [Snapshot(self.protocol.t, mrna=self.counts)]

    def solve(self, effort: Effort) -> Optimum:
        with until(effort.deadline):
            best = run_one(lambda: _fit(self.counts, self.protocol), "fitting")
        if best.status == TOO_COSTLY and time.monotonic() > effort.deadline:
            raise LimitError("the time ran out before the first likelihood; allow more seconds")
        if best.status == TOO_COSTLY:
            raise LimitError(
                f"counts up to {np.nanmax(self.counts):g} are too costly to fit with this t, "
                "copies and bounds; narrow the bounds, or fit one copy at steady state"
            )
        return best

    def evaluator(self, best: Params) -> Callable[[Floats], Floats]:
        x = self.protocol

        def evaluate(rows: Floats) -> Floats:
            # Four rows are solved together at the cost of the dearest, so like ones go together.
            order, values = np.argsort(rows[:, 1]), np.empty(len(rows))
            values[order] = values_at(
                self.counts, x.capture, x.t, x.decay[0], x.copies, rows[order]
            )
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
        return _fit(self.counts, replace(self.protocol, bounds=bounds), size)

    def interval(self, best: Optimum, name: str, drop: float) -> tuple[float, float]:
        rows = Rows.of_dense(self.counts[None])
        numbers, _ = run_one(lambda: self.protocol.fit(rows, 0, [name], drop), "interval")
        low, high = interval_in(numbers[0], name).tolist()
        return low, high

    def quantities(self, params: dict[str, Any]) -> dict[str, Any]:
        size = params["k_syn"] / params["k_off"]
        return params | {"burst_size": size, "burst_frequency": params["k_on"]}

    def build(self, params: Params, capture: float = 1.0) -> tuple[Gene, None]:
        k_on, k_off, k_syn = params.values()
        gene = Telegraph(k_on, k_off, k_syn * capture, mrna_decay=self.protocol.decay[0])
        return gene.with_copies(self.protocol.copies) if self.protocol.copies > 1 else gene, None

    def predict(self, params: Params) -> list[Any]:
        captures, shares = self._strata
        return [_Mixture([self._law(params, capture) for capture in captures], shares)]

    def goodness_of_fit(self, params: Params, seed: Any) -> TestResult:
        """A parametric bootstrap, which stays calibrated with few cells and few distinct counts."""
        present, capture = ~np.isnan(self.counts), self._captures
        law = self._law(params, capture.max())

        def resample(generator: np.random.Generator) -> float:
            counts = self.counts.copy()
            drawn = law.rvs(len(capture), generator).astype(np.int64)
            counts[present] = generator.binomial(drawn, capture / capture.max())
            best = _fit(counts, self.protocol)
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
        for name, value in other._settings().items():
            if value != settings[name]:
                raise ValueError(f"to share all their rates, the fits must have the same {name}")
        counts = np.concatenate([x.counts[~np.isnan(x.counts)] for x in (self, other)])
        capture = np.concatenate([self._captures, other._captures])
        return _fit(counts, Protocol.checked((1, len(counts)), capture=capture, **settings))

    def _settings(self) -> dict[str, Any]:
        protocol = self.protocol
        bounds = dict(zip(RATES, protocol.bounds[0].tolist(), strict=True))
        decay = protocol.decay[0]
        return {"t": protocol.t, "mrna_decay": decay, "copies": protocol.copies, "bounds": bounds}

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


def _fit(counts: Floats, protocol: Protocol, burst_size: float = 0) -> Optimum:
    numbers, findings = protocol.fit(Rows.of_dense(counts[None]), burst_size)
    *rates, log_likelihood = numbers[0, :4].tolist()
    status = telegraph_status(findings[0].tolist(), not math.isnan(log_likelihood))
    return Optimum(
        dict(zip(RATES, rates, strict=True)),
        log_likelihood,
        status,
        telegraph_unknown(findings[0].tolist()),
    )
