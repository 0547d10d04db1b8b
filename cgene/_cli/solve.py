"""Compute a model's moments and its distributions of mRNA and protein."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cgene._cli import tell
from cgene._cli.model import add_model_arguments, input_files, read_experiment
from cgene._core import checks
from cgene._core.errors import LimitError
from cgene._files import output
from cgene._files.model_file import ModelFile
from cgene._functions.joint import joint_distribution
from cgene._functions.moments import moments
from cgene._functions.mrna import mrna_distribution
from cgene._functions.protein import protein_distribution
from cgene._models.network import Network
from cgene._results.joint import JointDistribution
from cgene._results.molecules import WholeMolecules
from cgene._results.moments import STAGE_MOMENTS
from cgene._results.mrna import MrnaDistribution
from cgene._results.protein import ProteinDistribution
from cgene.solvers._spectral.solver import Spectral

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_POINTS = 10**7
_TABLES = "moments", "mrna", "nascent", "precursor", "joint", "protein", "protein_atoms"
_MOMENTS = "mrna_mean", "mrna_var", "protein_mean", "protein_var", "covariance"
_MOST_TIMES_IN_LEGEND = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, "the times to solve at (default inf, the steady state)")
    results = parser.add_argument_group("results")
    results.add_argument(
        "-o",
        "--out",
        type=Path,
        metavar="FOLDER",
        help="write moments and distributions here as CSV; without it, print the moments",
    )
    results.add_argument("--plot", type=Path, metavar="FILE", help="draw to a png, pdf or svg")
    results.add_argument(
        "--points", type=int, default=500, help="protein levels per time (default 500)"
    )
    results.add_argument(
        "--tol", type=float, default=1e-6, help="the error allowed in the protein CDF (1e-6)"
    )
    results.add_argument("--threads", type=int, metavar="N", help="(default: one a core)")


def run(arguments: argparse.Namespace) -> None:
    experiment = read_experiment(arguments)
    if isinstance(experiment.model, Network) or any(x.dimerization for x in experiment.genes()):
        raise ValueError(
            "cgene solve cannot take a network or dimerization; use cgene simulate, or in Python "
            "protein_distribution with Transfer(steps)"
        )
    if checks.whole("--points", arguments.points, minimum=2) > MAX_POINTS:
        raise LimitError(f"--points may be at most {MAX_POINTS:,}")
    if arguments.out is None:
        _solve(experiment, arguments, {"moments": output.STANDARD_OUTPUT})
        return
    if arguments.out.suffix.lower() == ".csv" or arguments.out == output.STANDARD_OUTPUT:
        raise ValueError(
            f"--out is a folder for several CSV files, so it cannot be {arguments.out}"
        )
    stages = experiment.stages()
    names = ["moments", "mrna", *stages, *["joint"] * bool(stages)]
    if _has_protein(experiment):
        names += ["protein"] if experiment.genes()[0].discrete_protein else _TABLES[-2:]
    with output.output_folder(arguments.out):
        _solve(experiment, arguments, {name: arguments.out / f"{name}.csv" for name in names})
    tell(f"wrote {', '.join(f'{name}.csv' for name in names)} in {arguments.out}")
    for name in _TABLES:
        if name not in names and (path := arguments.out / f"{name}.csv").exists():
            lacks = "protein" if name == "protein_atoms" and "protein" not in names else name
            tell(f"warning: {path} is from an earlier run; this model has no {lacks}")


def _solve(experiment: ModelFile, arguments: argparse.Namespace, paths: dict[str, Path]) -> None:
    """Compute everything first, so that a failure leaves no mixture of old and new files."""
    figures = [arguments.plot] if arguments.plot else []
    output.check_outputs(tables=paths.values(), figures=figures, inputs=input_files(arguments))
    solver = Spectral(arguments.tol)
    problem = experiment.model, experiment.times or [math.inf], experiment.start
    summary = moments(*problem)
    distributions = bool(figures) or "mrna" in paths
    mrna = mrna_distribution(*problem) if distributions else []
    stages = experiment.stages()
    counted = {x: mrna_distribution(*problem, species=x) for x in stages if distributions}
    joint = (
        joint_distribution(*problem, species=("+".join(stages), "mrna")) if "joint" in paths else []
    )
    protein = []
    if distributions and _has_protein(experiment):
        protein = protein_distribution(*problem, solver=solver, threads=arguments.threads)
    if figures:
        output.save_figure(
            arguments.plot, _draw(list(filter(None, [*counted.values(), mrna, protein])))
        )
    columns = {name: getattr(summary, name) for name in _MOMENTS}
    columns |= {x: getattr(summary, x) for x in STAGE_MOMENTS if x.partition("_")[0] in stages}
    columns |= {f"state_{j}": shares for j, shares in enumerate(summary.occupancy.T)}
    tables = {
        "moments": [{"time": summary.t} | columns],
        "mrna": map(_mrna_rows, mrna),
        **{name: map(_mrna_rows, laws) for name, laws in counted.items()},
        "joint": map(_joint_rows, joint),
        "protein": (_protein_rows(law, arguments.points, solver.tol) for law in protein),
        "protein_atoms": map(_atom_rows, protein),
    }
    for name, path in paths.items():
        output.stream_csv(path, tables[name])


def _has_protein(experiment: ModelFile) -> bool:
    at_first = getattr(experiment.start, "protein", 0)
    return at_first != 0 or any(gene.translation for gene in experiment.genes())


def _mrna_rows(law: MrnaDistribution) -> output.Columns:
    counts = np.arange(law.joint.shape[1])
    return {"time": law.t, "count": counts, "pmf": law.pmf(counts), "cdf": law.cdf(counts)}


def _joint_rows(law: JointDistribution) -> output.Columns:
    counts = law.table.nonzero()
    return {"time": law.t, **dict(zip(law.species, counts, strict=True)), "pmf": law.table[counts]}


def _protein_rows(law: ProteinDistribution, points: int, tail: float) -> output.Columns:
    tail = min(max(tail, 1e-12), 1e-6)
    low, high = law.ppf([tail, 1 - tail])
    levels = np.unique(np.linspace(low, high, points))
    if isinstance(law, WholeMolecules):
        counts = np.unique(levels.round()).astype(np.int64)
        return {"time": law.t, "count": counts, "pmf": law.pmf(counts), "cdf": law.cdf(counts)}
    return {"time": law.t, "level": levels, "pdf": law.pdf(levels), "cdf": law.cdf(levels)}


def _atom_rows(law: ProteinDistribution) -> output.Columns:
    return {"time": law.t, "level": law.atoms[:, 0], "probability": law.atoms[:, 1]}


def _draw(panels: Sequence[Sequence[Any]]) -> "Figure":
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5 * len(panels), 3.6), layout="constrained")
    for ax, laws in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        colors = colormaps["viridis"](np.linspace(0, 0.85, len(laws)))
        named = np.linspace(0, len(laws) - 1, _MOST_TIMES_IN_LEGEND).round()
        for i, law in enumerate(sorted(laws, key=lambda law: law.t)):
            law.plot(ax, color=colors[i], **({} if i in named else {"label": None}))
    return figure
