"""Exact distributions, simulation and fitting for stochastic gene expression."""

from cgene import solvers as solvers
from cgene._errors import AccuracyWarning as AccuracyWarning
from cgene._errors import LimitError as LimitError
from cgene._exports import export
from cgene._genes import Gene as Gene
from cgene._genes import Telegraph as Telegraph
from cgene._protein import protein_distribution as protein_distribution
from cgene._results.protein import ProteinDistribution as ProteinDistribution
from cgene._schedule import Schedule as Schedule
from cgene._starts import Initial as Initial
from cgene._starts import SteadyState as SteadyState

__version__ = "0.1.0"

export(
    globals(),
    {
        "special": "",
        "_mrna": "mrna_distribution transition_probabilities",
        "_moments": "moments mrna_autocovariance",
        "_results.mrna": "MrnaDistribution",
        "_results.moments": "Moments",
        "_results.trajectories": "Trajectories",
        "_results.ensemble": "Ensemble",
        "_simulate": "simulate simulate_paths simulate_summary",
        "_cells": "Cells",
        "_fitting.api": "fit fit_genes log_likelihood likelihood_ratio_test",
        "_fitting.snapshots": "Snapshot",
        "_fitting.result": "Fit",
        "_files.counts": "read_counts",
        "_embedding": "get_include get_library_dir",
    },
)
