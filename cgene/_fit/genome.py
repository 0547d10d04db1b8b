"""Fits every gene of a table."""

import functools
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgene._core.checks import Floats
from cgene._core.errors import require
from cgene._core.runner import run, thread_count
from cgene._fit.native import FINDINGS, NUMBERS
from cgene._fit.protocol import Protocol, Rows, interval_in
from cgene._fit.status import telegraph_status
from cgene._fit.tables import Table, aligned, as_table, labels

_BURSTS = "burst_size", "burst_frequency"
_GENES_PER_BATCH = 256
_ENTRIES_PER_BATCH = 2**19
_MIN_BATCHES = 32  # so that a few slow genes are shared out too


def fit_genes(
    table: Any,
    *,
    t: float = math.inf,
    mrna_decay: ArrayLike = 1.0,
    capture: ArrayLike = 1.0,
    copies: int = 1,
    bounds: Mapping[str, Any] | None = None,
    intervals: bool = False,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Any:
    """Fit the telegraph model to every gene of a table, as `fit` does to one.

    Parameters
    ----------
    table : DataFrame, array, sparse matrix or AnnData
        Counts, genes by cells; an AnnData is cells by genes. NaN, NA and masked entries are
        missing. What a sparse matrix leaves out is zero, and it is never made dense.
    t, capture, copies, bounds
        As in `fit`.
    mrna_decay : float or array_like
        One rate, or one for each gene. It sets the unit of `t`, `bounds` and the results. Here and
        in `capture`, a Series that uses the table's names is matched by name.
    intervals : bool
        Also find the 95% profile intervals of burst size and frequency, as `Fit.interval` does.
    threads : int, optional
        By default, every core.
    executor : concurrent.futures.Executor, optional
        Runs the work in place of threads. The results are the same.

    Returns
    -------
    pandas.DataFrame
        One row for each gene, in order, with `k_on`, `k_off`, `k_syn`, `log_likelihood`, `status`,
        `burst_size`, `burst_frequency`, `aic`, `cells` and `mean` (corrected for capture). A gene
        that cannot be fitted has NaN, and a status that says why. With `intervals`, there are also
        `burst_size_low`, `burst_size_high`, `burst_frequency_low` and `burst_frequency_high`; an
        end that the data leave open is 0 or infinite.

    Examples
    --------
    >>> fit_genes([[0, 0, 0, 0], [1, 2, -3, 4]]).status.tolist()
    ['all counts are zero', 'a count is negative']
    """
    pandas = require("pandas", "tables")
    if not isinstance(intervals, bool | np.bool_):
        raise TypeError(f"intervals must be True or False, not {intervals!r}")
    workers = thread_count(threads)
    counts, (names, cell_names) = as_table(table), labels(table)
    mrna_decay = aligned("mrna_decay", mrna_decay, names)
    capture = aligned("capture", capture, cell_names)
    protocol = Protocol.checked(counts.shape, t, mrna_decay, capture, copies, bounds)
    results = [(np.empty((0, NUMBERS)), np.empty((0, FINDINGS), np.int8))]
    bursts = _BURSTS if intervals else ()
    task = functools.partial(_fit_batch, bursts)
    results += run(task, _Batches(counts, protocol), "fitting", workers, executor)
    numbers, findings = map(np.concatenate, zip(*results, strict=True))
    k_on, k_off, k_syn, log_likelihood, mean, cells = numbers.T[:6]
    free = (protocol.bounds[..., 0] < protocol.bounds[..., 1]).sum(axis=1)
    columns = {
        "k_on": k_on,
        "k_off": k_off,
        "k_syn": k_syn,
        "log_likelihood": log_likelihood,
        "status": _statuses(findings, log_likelihood),
        "burst_size": k_syn / k_off,
        "burst_frequency": k_on,
        "aic": 2 * free - 2 * log_likelihood,
        "cells": cells.astype(np.int64),
        "mean": mean,
    }
    for name in bursts:
        columns[f"{name}_low"], columns[f"{name}_high"] = interval_in(numbers, name).T
    return pandas.DataFrame(columns, index=None if names is None else names.copy())


class _Batches(Sequence[tuple[Protocol, Rows]]):
    """The table in batches of genes, each cut out only when it is asked for."""

    def __init__(self, table: Table, protocol: Protocol) -> None:
        genes = table.shape[0]
        by_entries = _ENTRIES_PER_BATCH * genes // max(table.entries, 1)
        size = max(1, min(_GENES_PER_BATCH, by_entries, genes // _MIN_BATCHES))
        self.table, self.protocol, self.firsts = table, protocol, range(0, genes, size)

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, index: Any) -> Any:
        first = self.firsts[index]
        genes = slice(first, min(first + self.firsts.step, self.firsts.stop))
        return self.protocol.for_genes(genes), self.table.rows(genes)


def _fit_batch(
    intervals: tuple[str, ...], batch: tuple[Protocol, Rows]
) -> tuple[Floats, NDArray[np.int8]]:
    protocol, rows = batch
    return protocol.fit(rows, intervals=intervals)


def _statuses(findings: NDArray[np.int8], log_likelihood: Floats) -> list[str]:
    keys = list(
        zip(map(tuple, findings.tolist()), np.isfinite(log_likelihood).tolist(), strict=True)
    )
    words = {key: telegraph_status(*key) for key in set(keys)}
    return [words[key] for key in keys]
