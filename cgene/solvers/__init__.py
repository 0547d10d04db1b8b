"""The methods behind `mrna_distribution`, `protein_distribution` and `simulate`."""

from cgene.solvers._conditional import Conditional
from cgene.solvers._enumeration import Enumeration
from cgene.solvers._gillespie import Gillespie
from cgene.solvers._kummer import Kummer
from cgene.solvers._spectral import Spectral
from cgene.solvers._tau_leap import TauLeap
from cgene.solvers._transfer import Transfer
from cgene.solvers._uniformization import Uniformization

__all__ = [
    "Conditional",
    "Enumeration",
    "Gillespie",
    "Kummer",
    "Spectral",
    "TauLeap",
    "Transfer",
    "Uniformization",
]
