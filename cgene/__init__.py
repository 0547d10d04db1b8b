"""Exact distributions, simulation and fitting for stochastic gene expression."""

try:
    from cgene._core import native as _native  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"cgene's compiled modules cannot be loaded from {__path__[0]}. If that is a source "
        'checkout, start Python in another folder, or build in place with: pip install -e "."'
    ) from error

from cgene import solvers, special
from cgene._core.embedding import get_include, get_library_dir
from cgene._core.errors import AccuracyWarning, LimitError
from cgene._files.counts import read_counts
from cgene._files.sbml import to_sbml
from cgene._fit.api import fit, likelihood_ratio_test
from cgene._fit.genome import fit_genes
from cgene._fit.information import fisher_information
from cgene._fit.likelihood import log_likelihood
from cgene._fit.posterior import Posterior
from cgene._fit.result import Fit
from cgene._fit.snapshots import Snapshot
from cgene._functions.cells import Cells
from cgene._functions.joint import joint_distribution
from cgene._functions.moments import moments, mrna_autocovariance
from cgene._functions.mrna import mrna_distribution, transition_probabilities
from cgene._functions.protein import protein_distribution
from cgene._functions.simulate import simulate, simulate_paths, simulate_summary
from cgene._models.genes import Gene, Telegraph
from cgene._models.mixture import Mixture
from cgene._models.network import Network
from cgene._models.regulation import Regulation
from cgene._models.schedule import Schedule
from cgene._models.starts import Initial, SteadyState
from cgene._models.varying import Varying
from cgene._results.ensemble import Ensemble
from cgene._results.joint import JointDistribution
from cgene._results.moments import Moments
from cgene._results.mrna import MrnaDistribution
from cgene._results.network import NetworkTrajectories
from cgene._results.protein import ProteinDistribution
from cgene._results.trajectories import Trajectories

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Cells",
    "Ensemble",
    "Fit",
    "Gene",
    "Initial",
    "JointDistribution",
    "LimitError",
    "Mixture",
    "Moments",
    "MrnaDistribution",
    "Network",
    "NetworkTrajectories",
    "Posterior",
    "ProteinDistribution",
    "Regulation",
    "Schedule",
    "Snapshot",
    "SteadyState",
    "Telegraph",
    "Trajectories",
    "Varying",
    "fisher_information",
    "fit",
    "fit_genes",
    "get_include",
    "get_library_dir",
    "joint_distribution",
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
    "to_sbml",
    "transition_probabilities",
]

# Pickles name a function by its module, and only this one is permanent.
for _name in __all__:
    if callable(_public := globals()[_name]):
        _public.__module__ = __name__

from cgene import _legacy  # noqa: E402, F401
