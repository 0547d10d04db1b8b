"""Runs the named benchmarks, or all of them in turn, and prints Markdown."""

import argparse
import importlib
import os
import sys
import traceback
from pathlib import Path

from benchmarks import report
from benchmarks.harness import Missing, Row

COMPARISONS = sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))
NAMES = [*COMPARISONS, "growth"]


def prepare_environment() -> None:
    """Must come before NumPy loads."""
    for library in "OMP", "OPENBLAS", "MKL", "NUMBA":
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # GillesPy2 compiles its solver with the scons of this environment, activated or not.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])


def compare(name: str, rows: list[Row], missing: list[Missing]) -> None:
    try:
        for row in importlib.import_module(f"benchmarks.bench_{name}").rows():
            if isinstance(row, Missing):
                missing.append(row)
            else:
                rows.append(row)
                print(report.comparison(row), flush=True)
    except (ModuleNotFoundError, FileNotFoundError) as error:
        missing.append(Missing(f"The rest of `{name}`", str(error)))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=f"any of: {', '.join(NAMES)}")
    parser.add_argument("--chart", type=Path, metavar="PNG", help="draw the ratios in this file")
    options = parser.parse_args()
    names = options.names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"no benchmark is named {min(unknown)}; choose from {', '.join(NAMES)}")
    if options.chart and (names == ["growth"] or not options.chart.parent.is_dir()):
        parser.error("--chart needs a comparison to draw, and a folder that exists")

    prepare_environment()
    print(report.machine())
    rows: list[Row] = []
    missing: list[Missing] = []
    failed = []
    for name in names:
        print(f"\n## {name}\n", flush=True)
        try:
            if name == "growth":
                for line in importlib.import_module("benchmarks.growth").table():
                    print(line, flush=True)
            else:
                print(report.COMPARISON_HEADER)
                compare(name, rows, missing)
        except Exception:  # the other benchmarks still have something to say
            traceback.print_exc()
            failed.append(name)
    print(f"\n## Summary\n\n{report.summary(rows, missing, failed)}")
    if options.chart and rows:
        importlib.import_module("benchmarks.chart").draw(rows, options.chart)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
