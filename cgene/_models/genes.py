"""Genes with constant rates."""

import functools
import itertools
import math
import struct
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgene._core import checks
from cgene._core.checks import Floats, Integers
from cgene._core.errors import LimitError
from cgene._core.stored import Immutable, State
from cgene._models.marshaller import MAX_STATES, RATE_NAMES, pack

_DOUBLE = struct.Struct("d")
_RATES_SIZE = len(RATE_NAMES) * _DOUBLE.size
_DISCRETE_OFFSET = RATE_NAMES.index("discrete_protein") * _DOUBLE.size
# Left out of a gene's repr and pickle while they have these values.
_UNUSED = {
    "delay": 0,
    "maturation": math.inf,
    "precursor_decay": 0,
    "discrete_protein": False,
    "dimerization": 0,
}


class _PackedRate:
    """One of RATE_NAMES, read when it is asked for, so that making a gene is quick."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.offset = RATE_NAMES.index(name) * _DOUBLE.size

    def __get__(self, gene: "Gene | None", owner: type | None = None) -> float:
        if gene is None:
            return self  # type: ignore[return-value]  # looked up on the class, as help() does
        return _DOUBLE.unpack_from(gene._packed, self.offset)[0]


class Gene(Immutable):
    """A promoter with K states, the mRNA it makes, and protein with dm/dt = -A m + B n.

    Rates are in any one time unit, and any of them may be zero.

    Parameters
    ----------
    switching : (K, K) array_like
        ``switching[i][j]`` is the rate from state i to state j. The diagonal is zero.
    transcription : (K,) array_like
        The rate at which each state makes mRNA.
    mrna_decay : float
        The rate at which each mRNA decays.
    translation : float
        B, the protein made per mRNA and unit of time.
    protein_decay : float
        A, the rate at which protein decays.
    delay : float
        A new transcript is nascent for this fixed time, and cannot decay.
    maturation, precursor_decay : float
        It is then a precursor (unspliced, or nuclear), which at these rates becomes an mRNA or is
        lost. By default it matures at once. Only mRNA is translated.
    discrete_protein : bool
        If true, each mRNA makes whole molecules at rate B, and each of them decays at rate A.
    dimerization : float
        D, a further loss D m^2. Discrete protein loses a pair at the rate D m (m - 1) / 2.

    Examples
    --------
    >>> Gene([[0, 0.4, 0], [0, 0, 0.8], [1.5, 0, 0]], transcription=[0, 0, 35]).states
    3
    """

    __module__ = "cgene"

    states: int
    mrna_decay = _PackedRate()
    translation = _PackedRate()
    protein_decay = _PackedRate()
    delay = _PackedRate()
    maturation = _PackedRate()
    precursor_decay = _PackedRate()
    dimerization = _PackedRate()
    _packed: bytes  # the rates above, switching and transcription, as C doubles

    def __init__(
        self,
        switching: ArrayLike,
        transcription: ArrayLike,
        mrna_decay: float = 1,
        translation: float = 0,
        protein_decay: float = 0,
        *,
        delay: float = 0,
        maturation: float = math.inf,
        precursor_decay: float = 0,
        discrete_protein: bool = False,
        dimerization: float = 0,
    ) -> None:
        whole = 0.0 if discrete_protein is False else _as_number(discrete_protein)
        rates = (
            mrna_decay,
            translation,
            protein_decay,
            delay,
            maturation,
            precursor_decay,
            whole,
            dimerization,
        )
        packed = pack(switching, transcription, rates) or _checked(switching, transcription, rates)
        self.__dict__["_packed"], self.__dict__["states"] = packed, _states_in(packed)

    @property
    def discrete_protein(self) -> bool:
        return bool(_DOUBLE.unpack_from(self._packed, _DISCRETE_OFFSET)[0])

    @property
    def switching(self) -> Floats:
        return np.frombuffer(self._packed, count=self.states**2, offset=_RATES_SIZE).reshape(
            self.states, -1
        )

    @property
    def transcription(self) -> Floats:
        return np.frombuffer(self._packed)[-self.states :]

    def with_copies(self, n: int) -> "Gene":
        """The gene for `n` independent alleles that feed one pool of mRNA.

        For a two-state gene, the new state is the number of alleles that are on. In general the
        states are the sorted tuples of allele states in lexical order, from (0, ..., 0).

        >>> Telegraph(k_on=1, k_off=3, k_syn=10).with_copies(2).transcription
        array([ 0., 10., 20.])
        """
        n = checks.whole("n", n, minimum=1)
        if self.states == 1:
            births = self.transcription * checks.real("n", n)
            return Gene(self.switching, births, **self._shared_arguments())
        groups, targets, sources, alleles = _copying(self.states, n)
        states, single = len(groups), np.frombuffer(self._packed)
        rates = np.zeros(len(RATE_NAMES) + states * (states + 1))
        rates[targets] = single[sources] * alleles
        rates[-states:] = single[-self.states :][groups].sum(axis=1)
        if rates[len(RATE_NAMES) :].max() == math.inf:
            raise ValueError(f"the rates of {n} copies are too large for floating-point numbers")
        return unchecked_gene(states, rates.tobytes())

    def _scaled(self, factors: Floats) -> "Gene":
        """With its switching times `factors`, and its transcription times their diagonal."""
        switching, births = self.switching * factors, self.transcription * factors.diagonal()
        if not isinstance(self, Telegraph):
            return Gene(switching, births, **self._shared_arguments())
        rates = switching[0, 1], switching[1, 0], births[1], births[0]
        return Telegraph(*map(float, rates), **self._shared_arguments())

    def __eq__(self, other: object) -> bool:
        return self._packed == other._packed if isinstance(other, Gene) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._packed)

    def _state(self) -> State:
        return {
            "switching": self.switching.tolist(),
            "transcription": self.transcription.tolist(),
            **self._shared_arguments(),
        }

    def _shared_arguments(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in RATE_NAMES}
        return {name: x for name, x in given.items() if x != _UNUSED.get(name)}

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value}" for name, value in self._state().items())
        return f"{type(self).__name__}({arguments})"


class Telegraph(Gene):
    """The two-state gene. State 0 is off and state 1 is on.

    Parameters
    ----------
    k_on, k_off : float
        The rates of switching on and off.
    k_syn, k_leak : float
        The rates of transcription while on and while off.
    mrna_decay, translation, protein_decay, delay, maturation, precursor_decay
        As in `Gene`.
    discrete_protein, dimerization
        As in `Gene`.

    Examples
    --------
    >>> Telegraph(k_on=0.5, k_off=2, k_syn=40).switching
    array([[0. , 0.5],
           [2. , 0. ]])
    """

    __module__ = "cgene"

    k_on: float
    k_off: float
    k_syn: float
    k_leak: float

    def __init__(
        self,
        k_on: float,
        k_off: float,
        k_syn: float,
        k_leak: float = 0,
        *,
        mrna_decay: float = 1,
        translation: float = 0,
        protein_decay: float = 0,
        delay: float = 0,
        maturation: float = math.inf,
        precursor_decay: float = 0,
        discrete_protein: bool = False,
        dimerization: float = 0,
    ) -> None:
        self.__dict__.update(
            k_on=(k_on := checks.amount("k_on", k_on)),
            k_off=(k_off := checks.amount("k_off", k_off)),
            k_syn=(k_syn := checks.amount("k_syn", k_syn)),
            k_leak=(k_leak := checks.amount("k_leak", k_leak)),
        )
        switching = (0.0, k_on), (k_off, 0.0)
        Gene.__init__(
            self,
            switching,
            (k_leak, k_syn),
            mrna_decay,
            translation,
            protein_decay,
            delay=delay,
            maturation=maturation,
            precursor_decay=precursor_decay,
            discrete_protein=discrete_protein,
            dimerization=dimerization,
        )

    @classmethod
    def from_dimensionless(
        cls, *, N1: float, N2: float, epsilon: float, p1: float, alpha: float = 0, beta: float = 0
    ) -> "Telegraph":
        """The gene for the paper's parameters, with time in mRNA lifetimes.

        `N1` and `N2` are the mean counts of a gene held on and off, `epsilon` is k_on + k_off,
        `p1` is the share of time spent on, `alpha` is protein decay and `beta` is translation.
        """
        epsilon, p1 = checks.amount("epsilon", epsilon), checks.amount("p1", p1)
        if p1 > 1:
            raise ValueError(f"p1 is a probability, so it cannot be {p1}")
        return cls(
            k_on=epsilon * p1,
            k_off=epsilon * (1 - p1),
            k_syn=checks.amount("N1", N1),
            k_leak=checks.amount("N2", N2),
            translation=checks.amount("beta", beta),
            protein_decay=checks.amount("alpha", alpha),
        )

    def _state(self) -> State:
        names = "k_on", "k_off", "k_syn", "k_leak"
        return {name: getattr(self, name) for name in names} | self._shared_arguments()


def _states_in(packed: bytes) -> int:
    return math.isqrt((len(packed) - _RATES_SIZE) // _DOUBLE.size)  # of K (K + 1) rates


def unchecked_gene(states: int, packed: bytes) -> Gene:
    gene = Gene.__new__(Gene)
    gene.__dict__["_packed"], gene.__dict__["states"] = packed, states
    return gene


def check_alike(first: Gene, other: Gene, owner: str) -> None:
    """Refuse genes that differ in what one experiment must share."""
    for name in "delay", "discrete_protein":
        if (a := getattr(first, name)) != (b := getattr(other, name)):
            raise ValueError(f"{owner} must share one {name}, but there are {a} and {b}")


def _as_number(discrete_protein: Any) -> float:
    if not isinstance(discrete_protein, bool | np.bool_):
        raise TypeError(f"discrete_protein must be True or False, not {discrete_protein!r}")
    return float(discrete_protein)


def _rate(name: str, value: Any) -> float:
    if name != "maturation":
        return checks.amount(name, value)
    if not (rate := checks.real(name, value)) >= 0:
        raise ValueError(f"maturation must be 0 or more, not {rate}")
    return rate + 0.0


def _checked(switching: ArrayLike, transcription: ArrayLike, rates: tuple[float, ...]) -> bytes:
    """The packed rates of arguments in any form, or an error that names the fault."""
    matrix = checks.amounts("switching", switching)
    births = checks.amounts("transcription", transcription)
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise ValueError(f"switching must be a square matrix, not of shape {matrix.shape}")
    if births.shape != (len(matrix),):
        raise ValueError(
            f"transcription must hold one rate for each of the {len(matrix)} states, "
            f"but has shape {births.shape}"
        )
    if matrix.diagonal().any():
        raise ValueError("switching must have a zero diagonal")
    _check_states(len(matrix))
    shared = np.array(list(map(_rate, RATE_NAMES, rates)))
    return shared.tobytes() + matrix.tobytes() + births.tobytes()


def copied_switches(states: int, copies: int, old: int, new: int) -> list[tuple[int, int]]:
    """The switches of `copies` alleles in which one of them goes from state `old` to `new`."""
    groups, targets, sources, _ = _copying(states, copies)
    places = targets[sources == len(RATE_NAMES) + old * states + new] - len(RATE_NAMES)
    return [divmod(place, len(groups)) for place in places.tolist()]


@functools.lru_cache(maxsize=16)
def _copying(states: int, copies: int) -> tuple[Integers, Integers, Integers, Floats]:
    """The alleles' states in each joint state, and the packed rates as multiples of an allele's."""
    size, shared = math.comb(copies + states - 1, states - 1), len(RATE_NAMES)
    _check_states(size)
    groups = itertools.combinations_with_replacement(range(states), copies)
    index = {group: i for i, group in enumerate(groups)}
    terms = [(slot, slot, 1) for slot in range(shared)]
    for group, i in index.items():
        for old, alleles in Counter(group).items():
            others = list(group)
            others.remove(old)
            for new in set(range(states)) - {old}:
                j = index[tuple(sorted([*others, new]))]
                terms.append((shared + i * size + j, shared + old * states + new, alleles))
    targets, sources, multiples = np.transpose(terms)
    return np.array(list(index)), targets, sources, multiples.astype(float)


def _check_states(states: int) -> None:
    if states > MAX_STATES:
        raise LimitError(f"a gene may have at most {MAX_STATES} promoter states; this one has more")
