"""The equations for a network's means, with every protein in a Hill function put at its mean."""

import bisect
import itertools
import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._core.checks import Floats
from cgene._core.errors import LimitError
from cgene._core.stored import State
from cgene._models.genes import Gene
from cgene._models.marshaller import RATE_NAMES
from cgene._models.starts import Initial
from cgene._models.varying import DerivedRates, Varying

if TYPE_CHECKING:
    from cgene._models.network import Network

_RELATIVE, _ABSOLUTE = 1e-12, 1e-14  # far below the 1e-9 to which a Varying is followed
_LEAST_MOVE = 1e-9  # of a factor in one step, which outsizes the error of those
_FEWEST_STEPS = 80  # so that no pulse is missed which a Varying's solvers would find
_MAX_STEPS = 200_000  # about a minute
_MAX_NUMBERS = 10**8  # kept to interpolate the steps
_NUMBERS_PER_STEP = 13  # for each unknown, at LSODA's highest order


def _factors(levels: Floats, folds: Any, thresholds: Any, hills: Any) -> Floats:
    with np.errstate(over="ignore", divide="ignore"):
        x = (np.maximum(levels, 0) / thresholds) ** hills
        return 1 / (1 + x) + folds / (1 + 1 / x)


def _changes_of(model: Any) -> tuple[float, ...]:
    return getattr(model, "times", None) or getattr(model, "breaks", ())


def _gene_at(model: Any, t: float) -> Gene:
    return model if isinstance(model, Gene) else model.at(t)


class _Equations:
    """The unknowns are every gene's promoter states, then its precursors, mRNA and protein.

    The genes' packed rates are laid end to end, and places in that row are slots.
    """

    def __init__(self, network: "Network") -> None:
        self.models = list(network.genes.values())
        self.varies = any(isinstance(model, Varying) for model in self.models)
        sizes = np.array([model.states for model in self.models])
        self.first_slot = np.cumsum([0, *(len(RATE_NAMES) + sizes * (sizes + 1))])[:-1]
        self.owner = np.repeat(np.arange(len(sizes)), sizes)
        switches, births, edges, first_state = [], [], [], 0
        for name, size, first in zip(network.genes, sizes, self.first_slot, strict=True):
            slots = first + len(RATE_NAMES) + np.arange(size * (size + 1)).reshape(-1, size)
            old, new = np.indices((size, size)).reshape(2, -1) + first_state
            switches.append([old, new, slots[:-1].ravel()])
            births.append(slots[-1])
            edges += [
                (x, slots[-1 if i == j else i, j], *y) for x, i, j, *y in network._edges[name]
            ]
            first_state += size
        self.old, self.new, self.switch_slots = np.hstack(switches)
        self.birth_slots = np.concatenate(births)
        columns = np.reshape(edges, (-1, 5)).T
        (self.sources, self.edge_slots), self.hill = columns[:2].astype(int), columns[2:]
        self.delays = self.named(self.row(0), "delay")

    def row(self, t: float) -> Floats:
        return np.frombuffer(b"".join([_gene_at(model, t)._packed for model in self.models]))

    def named(self, row: Floats, rate: str) -> Floats:
        return row[self.first_slot + RATE_NAMES.index(rate)]

    def split(self, unknowns: Floats) -> tuple[Floats, ...]:
        return unknowns[: len(self.owner)], *unknowns[len(self.owner) :].reshape(3, -1)

    def regulated(self, row: Floats, unknowns: Floats) -> Floats:
        rates, protein = row.copy(), self.split(unknowns)[-1]
        np.multiply.at(rates, self.edge_slots, _factors(protein[self.sources], *self.hill))
        return rates

    def births(self, rates: Floats, unknowns: Floats) -> Floats:
        by_state = self.split(unknowns)[0] * rates[self.birth_slots]
        return np.asarray(np.bincount(self.owner, by_state), float)

    def slopes(self, rates: Floats, unknowns: Floats, released: Floats) -> Floats:
        shares, precursor, mrna, protein = self.split(unknowns)
        flux = shares[self.old] * rates[self.switch_slots]
        at_once = np.isinf(maturation := self.named(rates, "maturation"))
        matured = np.where(at_once, released, np.where(at_once, 0, maturation) * precursor)
        loss = self.named(rates, "protein_decay") + self.named(rates, "dimerization") * protein
        return np.concatenate(
            [
                np.bincount(self.new, flux) - np.bincount(self.old, flux),
                released - matured - self.named(rates, "precursor_decay") * precursor,
                matured - self.named(rates, "mrna_decay") * mrna,
                self.named(rates, "translation") * mrna - loss * protein,
            ]
        )


class MeanField(DerivedRates, kind="mean field"):
    """The solution from 0 to `until`. A delay reads the part that is already solved."""

    def __init__(self, network: "Network", until: float, starts: dict[str, Initial | None]) -> None:
        self.network, self.until = network, until
        self.starts = tuple((start or Initial()) for start in starts.values())
        self._equations = equations = _Equations(network)
        self._delays = np.unique(equations.delays[equations.delays > 0]).tolist()
        self._start = self._first_unknowns()
        self._ends: list[float] = []
        self._steps: list[Any] = []
        self._levels: list[Floats] = []  # of every protein, at those ends
        changes = {0.0, *(t for model in equations.models for t in _changes_of(model))}
        changes |= {t + delay for t in changes for delay in self._delays}
        unknowns = self._start
        for low, high in itertools.pairwise(sorted({t for t in changes if t < until} | {until})):
            unknowns = self._integrate(low, high, unknowns.copy())
        self._course = np.transpose([equations.split(self._start)[-1], *self._levels])

    def _restore(self, state: State) -> None:
        starts = dict(zip(state["network"].genes, state["starts"], strict=True))
        MeanField.__init__(self, state["network"], state["until"], starts)

    def breaks_of(self, name: str) -> list[float]:
        """The gene's own changes, and where its regulation turns, so that no pulse is missed."""
        breaks = list(_changes_of(self.network.genes[name]))
        factors: dict[tuple[int, int], list[Floats]] = {}
        for source, old, new, *hill in self.network._edges[name]:
            factors.setdefault((old, new), []).append(_factors(self._course[source], *hill))
        for course in (np.prod(terms, axis=0) for terms in factors.values()):
            rises = np.diff(course)
            (moves,) = np.nonzero(abs(rises) > _LEAST_MOVE * course[1:])
            breaks += [self._ends[i] for i in moves[:-1][np.diff(rises[moves] > 0)]]
        return breaks

    def _first_unknowns(self) -> Floats:
        shares, mrna, protein = [], [], []
        for model, start in zip(self._equations.models, self.starts, strict=True):
            first, pmf, poisson = start._counts
            shares.append(start._occupancy(model.states))
            mrna.append(first + poisson + pmf @ np.arange(len(pmf)))
            protein.append(start.protein if type(start.protein) is float else start.protein.mean())
        if not np.isfinite(protein).all():
            raise ValueError("mean_field needs initial protein levels that have a finite mean")
        return np.concatenate([*shares, np.zeros(len(mrna)), mrna, protein])

    def _integrate(self, low: float, high: float, unknowns: Floats) -> Floats:
        from scipy.integrate import LSODA

        equations, middle = self._equations, (low + high) / 2
        lags = [0.0, *(delay for delay in self._delays if delay < middle)]
        rows = {lag: equations.row(middle - lag) for lag in lags}

        def rates(t: float, lag: float, then: Floats) -> Floats:
            # A jump at either end belongs to the neighbouring piece.
            inside = min(max(t, low + 4 * math.ulp(high)), high - 4 * math.ulp(high))
            row = equations.row(max(inside - lag, 0)) if equations.varies else rows[lag]
            return equations.regulated(row, then)

        def slopes(t: float, now: Floats) -> Floats:
            present = rates(t, 0.0, now)
            released = equations.births(present, now) * (equations.delays == 0)
            for lag in lags[1:]:
                then = self._at(t - lag)
                released += equations.births(rates(t, lag, then), then) * (equations.delays == lag)
            return equations.slopes(present, now, released)

        _, precursor, mrna, _ = equations.split(unknowns)
        at_once = np.isinf(equations.named(rows[0.0], "maturation"))
        mrna[at_once], precursor[at_once] = (mrna + precursor)[at_once], 0
        if high - low < 1e3 * math.ulp(high):  # too short for a step
            return unknowns
        longest = min([self.until / _FEWEST_STEPS, *lags[1:]])
        most = min(_MAX_STEPS, _MAX_NUMBERS // (_NUMBERS_PER_STEP * len(unknowns)))
        solver = LSODA(
            slopes, low, unknowns, high, max_step=longest, rtol=_RELATIVE, atol=_ABSOLUTE
        )
        while solver.status == "running" and len(self._ends) + (high - solver.t) / longest < most:
            # LSODA warns as it fails, and the error below says so too.
            with np.errstate(over="ignore", invalid="ignore"), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "lsoda")
                solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                raise LimitError(
                    f"the mean field cannot be followed past t = {solver.t:g}, as its rates or "
                    "times are too far apart"
                )
            self._ends.append(solver.t)
            self._levels.append(equations.split(solver.y)[-1])
            self._steps.append(solver.dense_output())
        if solver.status == "running":
            raise LimitError(
                f"the mean field would take over {most:,} steps, none longer than a delay; "
                "lower until, or simulate the network"
            )
        return solver.y

    def _at(self, t: float) -> Floats:
        if t <= 0 or not self._ends:
            return self._start
        return self._steps[min(bisect.bisect_left(self._ends, t), len(self._ends) - 1)](t)

    def gene(self, name: str, t: float) -> Gene:
        if t > self.until:
            raise ValueError(f"this mean field ends at t = {self.until:g}, before {t:g}")
        gene, edges = _gene_at(self.network.genes[name], t), self.network._edges[name]
        if not edges:
            return gene
        columns, factors = np.transpose(edges), np.ones((gene.states, gene.states))
        sources, old, new = columns[:3].astype(int)
        levels = self._equations.split(self._at(t))[-1][sources]
        np.multiply.at(factors, (old, new), _factors(levels, *columns[3:]))
        return gene._scaled(factors)


class MeanRates(DerivedRates, kind="mean rates"):
    def __init__(self, field: MeanField, name: str) -> None:
        self.field, self.name = field, name

    def __call__(self, t: float) -> Gene:
        return self.field.gene(self.name, t)

    def __repr__(self) -> str:
        return f"<mean field of {self.name!r} until {self.field.until:g}>"
