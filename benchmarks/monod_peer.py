"""Monod's side of bench_stages, which runs in an environment of its own since it needs NumPy 1.

It reads pairs of counts and starting rates as JSON, and prints the times and log-likelihoods.
"""

import json
import sys
import time
from types import SimpleNamespace
from typing import Any

import numpy as np
from monod.cme_toolbox import CMEModel
from monod.inference import GradientInference

MODEL = CMEModel("Bursty", "None")
PADDING = 10  # Monod's default, past the highest count
# Of log10 of the burst size, splicing and decay, in units of the burst frequency.
LOW, HIGH = np.array([-1.0, -1.8, -1.8]), np.array([4.2, 2.5, 3.5])


def tallied(unspliced: np.ndarray, spliced: np.ndarray) -> Any:
    """One gene, with the fields of Monod's SearchData that its optimiser reads."""
    pairs, cells = np.unique(np.column_stack([unspliced, spliced]), axis=0, return_counts=True)
    moments = {"U_mean": unspliced.mean(), "U_var": unspliced.var(), "S_mean": spliced.mean()}
    return SimpleNamespace(
        n_genes=1,
        n_cells=len(spliced),
        hist_type="unique",
        hist=[(pairs, cells / cells.sum())],
        M=pairs.max(axis=0)[:, None] + PADDING,
        moments=[moments],
    )


def likelihood(data: Any, rates: list[float]) -> list[float]:
    seconds = []
    for _ in range(100):
        start = time.perf_counter()
        value = MODEL.eval_model_logL(
            np.log10(rates), data.M[:, 0], None, data.hist[0], data.n_cells
        )
        seconds.append(time.perf_counter() - start)
    return [min(seconds), value]


def fit(data: Any, _: list[float]) -> list[float]:
    """The time of five starts, and then the rates."""
    settings = SimpleNamespace(
        sampl_vals=[(1, 1)],
        use_lengths=False,
        grad_bnd=list(zip(LOW, HIGH, strict=True)),
        gradient_params={"max_iterations": 10, "init_pattern": "moments", "num_restarts": 5},
        phys_lb=LOW,
        phys_ub=HIGH,
        n_phys_pars=3,
        n_samp_pars=2,
        inference_string="",
    )
    start = time.perf_counter()
    logs, _ = GradientInference(settings, MODEL, data, 0).optimize_gene(0, MODEL, data)
    return [time.perf_counter() - start, *10**logs]


if __name__ == "__main__":
    np.random.seed(1)  # noqa: NPY002  # Monod draws its starts from the global generator
    job = {"likelihood": likelihood, "fit": fit}[sys.argv[1]]
    genes = json.load(sys.stdin)
    print(json.dumps([job(tallied(*np.array(counts, int)), rates) for counts, rates in genes]))
