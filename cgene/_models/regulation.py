"""A protein's effect on a rate."""

import math
from typing import Any

import numpy as np

from cgene._core import checks
from cgene._core.stored import Immutable
from cgene._models.genes import Gene

_NAMED_RATES = "k_on", "k_off", "transcription"


class Regulation(Immutable):
    """An edge of a `Network`: one gene's protein multiplies a rate of another, or of its own.

    The factor is 1 + (fold - 1) x / (1 + x), where x = (m / threshold)^hill and m is the source's
    protein in the same cell. Several on one rate multiply.

    Parameters
    ----------
    source, target : str
        The names of two genes.
    rate : {"k_on", "k_off", "transcription"} or pair of int
        "k_on" and "k_off" are for a two-state gene or its alleles, "transcription" is that of every
        state, and (i, j) is the switch from state i to j.
    fold : float
        The factor at a high level: below 1 it represses, and above 1 it activates.
    threshold : float
        The level at which the factor is half way there.
    hill : float
        The steepness.

    Examples
    --------
    >>> Regulation("a", "b", fold=0.01, threshold=100, hill=3)
    Regulation('a', 'b', 'k_on', fold=0.01, threshold=100.0, hill=3.0)
    """

    __module__ = "cgene"

    source: str
    target: str
    rate: str | tuple[int, int]
    fold: float
    threshold: float
    hill: float

    def __init__(
        self,
        source: str,
        target: str,
        rate: str | tuple[int, int] = "k_on",
        *,
        fold: float,
        threshold: float,
        hill: float = 1,
    ) -> None:
        self.__dict__.update(
            source=gene_name("source", source),
            target=gene_name("target", target),
            rate=_as_rate(rate),
            fold=checks.amount("fold", fold),
            threshold=_positive("threshold", threshold),
            hill=_positive("hill", hill),
        )

    def _channels(self, genes: tuple[Gene, ...]) -> list[tuple[int, int]]:
        """Its rates in the target's genes, as pairs of states; equal ones are transcription."""
        states = genes[0].states
        if self.rate == "transcription":
            return [(j, j) for j in range(states)]
        if isinstance(self.rate, tuple):
            if max(self.rate) >= states:
                raise ValueError(f"{self!r}: the states of {self.target!r} are 0 to {states - 1}")
            return [self.rate]
        if not all(map(_has_on_and_off, genes)):
            raise ValueError(
                f"{self!r}: {self.target!r} is not a two-state gene or alleles of one, so it has "
                f'no {self.rate}; give rate="transcription" or a pair of states'
            )
        return [(j, j + 1) if self.rate == "k_on" else (j + 1, j) for j in range(states - 1)]

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if isinstance(other, Regulation) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        return (
            f"Regulation({self.source!r}, {self.target!r}, {self.rate!r}, fold={self.fold}, "
            f"threshold={self.threshold}, hill={self.hill})"
        )


def gene_name(role: str, name: Any) -> str:
    if not isinstance(name, str):
        raise TypeError(f"{role} must be a gene's name, as text, not {type(name).__name__}")
    return str(name)


def _positive(name: str, value: Any) -> float:
    if not 0 < (number := checks.real(name, value)) < math.inf:
        raise ValueError(f"{name} must be finite and above 0, not {number}")
    return number


def _as_rate(rate: Any) -> str | tuple[int, int]:
    if isinstance(rate, str) and rate in _NAMED_RATES:
        return str(rate)
    if not isinstance(rate, tuple | list) or len(rate) != 2:
        raise ValueError(
            f'rate must be "k_on", "k_off", "transcription" or a pair of states, not {rate!r}'
        )
    old, new = (checks.whole("a state of rate", state) for state in rate)
    if old == new:
        raise ValueError(f"rate must be a switch between two different states, not {(old, new)}")
    return old, new


def _has_on_and_off(gene: Gene) -> bool:
    """Whether its states count the alleles of a two-state gene that are on."""
    if gene.states <= 2:
        return gene.states == 2
    rates, alleles = gene.switching, np.arange(1, gene.states)
    copied = np.diag(rates[-2, -1] * alleles[::-1], 1) + np.diag(rates[1, 0] * alleles, -1)
    return np.allclose(rates, copied, rtol=1e-12, atol=0)
