"""Reference values, real data and the genes that many tests share."""

import json
import math
import os
import signal
import threading
import time
from pathlib import Path

import pytest
import scipy.stats

import cgene

ROOT = Path(__file__).resolve().parent.parent

SLOW_SWITCH, FAST_SWITCH = (
    cgene.Telegraph.from_dimensionless(N1=10, N2=1, epsilon=epsilon, p1=1, alpha=0.05, beta=1)
    for epsilon in (0.51, 5.1)
)
PAPER_START = cgene.Initial(mrna=scipy.stats.poisson(1))
THREE_STATES = cgene.Gene([[0, 0.4, 0], [0, 0, 0.8], [1.5, 0, 0]], [0, 0.5, 35], 1, 2, 0.2)


def reference(name):
    """The rows of a reference file, with `gene`, `initial` and `t` ready to pass to cgene."""
    rows = json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())
    for row in rows:
        if "gene" in row:
            row["gene"] = cgene.Gene(**row["gene"])
            row["t"] = math.inf if row.get("t") is None else row["t"]
            parts = dict(row.get("initial") or {})
            if isinstance(parts.get("mrna"), dict):
                parts["mrna"] = scipy.stats.poisson(parts["mrna"]["poisson"])
            row["initial"] = cgene.Initial(**parts)
        if "telegraph" in row or "genes" in row:
            row["t"] = math.inf if row["t"] is None else row["t"]
        if "telegraph" in row:
            row["gene"] = cgene.Telegraph(**row["telegraph"])
            row["initial"] = row.get("rest") and cgene.SteadyState(cgene.Telegraph(**row["rest"]))
    return rows


def network_of(row):
    """The network of a row of networks.json, with its genes named by their numbers."""
    genes = {str(i): cgene.Telegraph(**rates) for i, rates in enumerate(row["genes"])}
    edges = [
        cgene.Regulation(str(source), str(target), rate, fold=fold, threshold=threshold, hill=hill)
        for source, target, rate, fold, threshold, hill in row["regulations"]
    ]
    return cgene.Network(genes, edges)


def for_each(rows):
    """Run a test once for each reference row, as its argument `row`."""
    ids = [f"{row.get('name', i)}, t={row.get('t')}" for i, row in enumerate(rows)]
    return pytest.mark.parametrize("row", rows, ids=ids)


def public_data(name):
    """The path of a published data file; skips the test where the data are not at hand."""
    folder = os.environ.get("CGENE_DATA")
    if not folder or not (path := Path(folder, name)).exists():
        pytest.skip(f"{name} is not in $CGENE_DATA; docs/contributing.md says where to get it")
    return path


def assert_ctrl_c_stops(call, meanwhile=lambda: None):
    """Press Ctrl-C during `call`, after running `meanwhile` on another thread."""
    sent = []

    def press():
        try:
            meanwhile()
        finally:
            sent.append(time.monotonic())
            os.kill(os.getpid(), signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, press)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
        timer.join()
        signal.signal(signal.SIGINT, handler)
    assert time.monotonic() - sent[0] < 1
