"""kummer_m against scipy.special.hyp1f1, on the reference sample of the model's arguments."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import hyp1f1

from benchmarks.harness import Row, best_times
from cgene.special import kummer_m

SAMPLE = Path(__file__).resolve().parents[1] / "tests" / "reference" / "kummer.json"


def rows() -> Iterator[Row]:
    sample = json.loads(SAMPLE.read_text())
    a, b = (np.array([row[key] for row in sample]) for key in "ab")
    z, exact = (np.array([complex(*row[key]) for row in sample]) for key in ("z", "value"))
    for kind, chosen, points in (("real", z.imag == 0, z.real), ("complex", z.imag != 0, z)):
        calls = [partial(f, a[chosen], b[chosen], points[chosen]) for f in (kummer_m, hyp1f1)]
        ours, theirs = (np.nan_to_num(call(), nan=np.inf) for call in calls)
        # SciPy's complex values can be far off or NaN, hence the median.
        yield Row(
            f"kummer_m, {chosen.sum()} {kind} arguments",
            "scipy.special.hyp1f1",
            *best_times(*calls),
            difference=np.median(abs(theirs - ours) / abs(ours)),
            tolerance=1e-12,
            measure="median, relative",
            target=2,
            errors=tuple(
                np.max(abs(m - exact[chosen]) / abs(exact[chosen])) for m in (ours, theirs)
            ),
        )
