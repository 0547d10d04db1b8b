"""Exact distributions, simulation and fitting for stochastic gene expression."""

try:
    from cgene._native import core as _core  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"cgene's compiled modules cannot be loaded from {__path__[0]}. If that is a source "
        'checkout, start Python in another folder, or build in place with: pip install -e "."'
    ) from error

from cgene import solvers, special
from cgene._cells import Cells
from cgene._embedding import get_include, get_library_dir
from cgene._errors import AccuracyWarning, LimitError
from cgene._files.counts import read_counts
from cgene._fitting.api import fit, likelihood_ratio_test
from cgene._fitting.genome import fit_genes
from cgene._fitting.likelihood import log_likelihood
from cgene._fitting.result import Fit
from cgene._fitting.snapshots import Snapshot
from cgene._genes import Gene, Telegraph
from cgene._moments import moments, mrna_autocovariance
from cgene._mrna import mrna_distribution, transition_probabilities
from cgene._protein import protein_distribution
from cgene._results.ensemble import Ensemble
from cgene._results.moments import Moments
from cgene._results.mrna import MrnaDistribution
from cgene._results.protein import ProteinDistribution
from cgene._results.trajectories import Trajectories
from cgene._schedule import Schedule
from cgene._simulate import simulate, simulate_paths, simulate_summary
from cgene._starts import Initial, SteadyState

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Cells",
    "Ensemble",
    "Fit",
    "Gene",
    "Initial",
    "LimitError",
    "Moments",
    "MrnaDistribution",
    "ProteinDistribution",
    "Schedule",
    "Snapshot",
    "SteadyState",
    "Telegraph",
    "Trajectories",
    "fit",
    "fit_genes",
    "get_include",
    "get_library_dir",
    "likelihood_ratio_test",
    "log_likelihood",
    "moments",
    "mrna_autocovariance",
    "mrna_distribution",
    "protein_distribution",
    "read_counts",
    "simulate",
    "simulate_paths",
    "simulate_summary",
    "solvers",
    "special",
    "transition_probabilities",
]
