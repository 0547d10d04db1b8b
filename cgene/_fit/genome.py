"""Fits every gene of a table."""

import functools
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgene._core.errors import require
from cgene._core.runner import run, thread_count
from cgene._fit.native import RESULT
from cgene._fit.protocol import QUANTITIES, Protocol, Rows, precursor_share
from cgene._fit.status import telegraph_statuses
from cgene._fit.tables import Table, aligned, as_table, companion, labels

_BURSTS = "burst_size", "burst_frequency"
_GENES_PER_BATCH = 256
_ENTRIES_PER_BATCH = 2**19
_MIN_BATCHES = 32  # so that a few slow genes are shared out too


def fit_genes(
    table: Any,
    *,
    precursor: Any = None,
    layer: str | None = None,
    t: float = math.inf,
    mrna_decay: ArrayLike = 1.0,
    capture: ArrayLike = 1.0,
    precursor_capture: ArrayLike | None = None,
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
    precursor : table or str, optional
        The unspliced or nuclear counts of the same genes and cells, with which `maturation` is
        fitted too. For an AnnData, the name of a layer. Tables with names are matched by them.
    layer : str, optional
        The layer of an AnnData that has the mRNA; by default its X.
    t, capture, precursor_capture, copies, bounds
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
        One row for each gene, in order, with `k_on`, `k_off`, `k_syn`, any `maturation`,
        `log_likelihood`, `status`, `burst_size`, `burst_frequency`, `aic`, `cells` and `mean` (of
        mRNA, corrected for capture). A gene that cannot be fitted has NaN, and a status that says
        why. With `intervals`, there are also `burst_size_low`, `burst_size_high`,
        `burst_frequency_low` and `burst_frequency_high`; an end that the data leave open is 0 or
        infinite.

    Examples
    --------
    >>> fit_genes([[0, 0, 0, 0], [1, 2, -3, 4]]).status.tolist()
    ['all counts are zero', 'a count is negative']
    """
    pandas = require("pandas", "tables")
    if not isinstance(intervals, bool | np.bool_):
        raise TypeError(f"intervals must be True or False, not {intervals!r}")
    workers = thread_count(threads)
    counts, (names, cell_names) = as_table(table, layer), labels(table)
    tables = [counts] if precursor is None else [companion(precursor, table, counts.shape), counts]
    mrna_decay = aligned("mrna_decay", mrna_decay, names)
    capture = aligned("capture", capture, cell_names)
    own = aligned("precursor_capture", precursor_capture, cell_names)
    if precursor is None and own is not None:
        raise TypeError("precursor_capture needs precursor")
    share = 0.0 if precursor is None else precursor_share(capture, own, counts.shape[1])
    protocol = Protocol.checked(counts.shape, t, mrna_decay, capture, copies, bounds, share)
    bursts = _BURSTS if intervals else ()
    task = functools.partial(_fit_batch, bursts)
    batches = run(task, _Batches(tables, protocol), "fitting", workers, executor)
    results = np.concatenate([np.empty(0, RESULT), *batches])
    rates = dict(zip(protocol.names, results["rates"].T, strict=False))
    free = (protocol.bounds[..., 0] < protocol.bounds[..., 1])[:, : len(rates)].sum(axis=1)
    columns = rates | {
        "log_likelihood": results["log_likelihood"],
        "status": telegraph_statuses(results, protocol.names),
        "burst_size": rates["k_syn"] / rates["k_off"],
        "burst_frequency": rates["k_on"],
        "aic": 2 * free - 2 * results["log_likelihood"],
        "cells": results["cells"].astype(np.int64),
        "mean": results["mean"],
    }
    for name in bursts:
        columns[f"{name}_low"], columns[f"{name}_high"] = results["interval"][:, QUANTITIES[name]].T
    return pandas.DataFrame(columns, index=None if names is None else names.copy())


class _Batches(Sequence[tuple[Protocol, list[Rows]]]):
    """The table in batches of genes, each cut out only when it is asked for."""

    def __init__(self, tables: list[Table], protocol: Protocol) -> None:
        genes = tables[0].shape[0]
        by_entries = _ENTRIES_PER_BATCH * genes // max(sum(x.entries for x in tables), 1)
        size = max(1, min(_GENES_PER_BATCH, by_entries, genes // _MIN_BATCHES))
        self.tables, self.protocol, self.firsts = tables, protocol, range(0, genes, size)

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, index: Any) -> Any:
        first = self.firsts[index]
        genes = slice(first, min(first + self.firsts.step, self.firsts.stop))
        return self.protocol.for_genes(genes), [table.rows(genes) for table in self.tables]


def _fit_batch(intervals: tuple[str, ...], batch: tuple[Protocol, list[Rows]]) -> NDArray[Any]:
    protocol, rows = batch
    return protocol.fit(rows, intervals=intervals)[0]
