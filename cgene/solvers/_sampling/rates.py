"""The rates of each cell of a `Cells`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgene._core import checks
from cgene._core.checks import Floats
from cgene.solvers._sampling.native import Population


class _Rate:
    """One argument of `Gene`, or with `entry` one of `Telegraph`, as a view over the cells."""

    def __init__(self, table: str, *entry: int) -> None:
        self.table, self.entry = table, entry
        self.index: Any = (slice(None), *entry)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, rates: "CellRates | None", owner: type | None = None) -> Floats:
        if rates is None:
            return self  # type: ignore[return-value]  # looked up on the class, as help() does
        if self.entry and rates._population.states != 2:
            raise AttributeError(f"only two-state genes have {self.name}; use rates.{self.table}")
        return rates._population.rates(self.table)[self.index]

    def __set__(self, rates: "CellRates", values: ArrayLike) -> None:
        check = checks.times if self.name == "maturation" else checks.amounts  # it may be infinite
        assign(self.name, self.__get__(rates), check(self.name, values))


class CellRates:
    """Each cell's rates, as writable views whose first axis is the cell."""

    __slots__ = ("_population",)

    switching = _Rate("switching")
    transcription = _Rate("transcription")
    mrna_decay = _Rate("mrna_decay")
    translation = _Rate("translation")
    protein_decay = _Rate("protein_decay")
    maturation = _Rate("maturation")
    precursor_decay = _Rate("precursor_decay")
    dimerization = _Rate("dimerization")
    k_on = _Rate("switching", 0, 1)
    k_off = _Rate("switching", 1, 0)
    k_syn = _Rate("transcription", 1)
    k_leak = _Rate("transcription", 0)

    def __init__(self, population: Population) -> None:
        population.rates("switching")  # refused while a Schedule has changes to come
        self._population = population

    def __repr__(self) -> str:
        return f"<rates of {self._population.count} cells>"


def assign(name: str, target: NDArray[Any], values: NDArray[Any]) -> None:
    """Copy one value for all cells, or one for each."""
    try:
        np.copyto(target, values, casting="unsafe")
    except ValueError:
        raise ValueError(
            f"{name} has shape {target.shape}, so it cannot take values of shape {values.shape}"
        ) from None
