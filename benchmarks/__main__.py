"""Runs the named benchmarks, or all of them, and prints a Markdown table."""

import importlib
import os
import sys
from pathlib import Path

# One thread for the baselines too. This must come before NumPy loads.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"

available = sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))
print("| Job | Baseline | cgene | Baseline | Ratio | Target | Difference |\n" + "| --- " * 7 + "|")
for name in sys.argv[1:] or available:
    for row in importlib.import_module(f"benchmarks.bench_{name}").rows():
        print(
            f"| {row.job} | {row.baseline} | {row.seconds:.3g} s | {row.baseline_seconds:.3g} s "
            f"| {row.ratio:.3g} | {row.target or ''} | {row.difference:.1e} ({row.measure}) |",
            flush=True,
        )
