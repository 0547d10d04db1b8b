"""The results as Markdown."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

from benchmarks.harness import Missing, Row


def line(*cells: object) -> str:
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"


def header(*titles: str) -> str:
    return f"{line(*titles)}\n{line(*['---'] * len(titles))}"


COMPARISON_HEADER = header(
    "Job", "Baseline", "cgene's time", "Baseline's time", "Ratio", "Target", "Accuracy"
)


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.12g}"


def duration(seconds: float) -> str:
    for unit, size in ("s", 1), ("ms", 1e-3), ("µs", 1e-6):
        if seconds >= size:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds / 1e-9)} ns"


def comparison(row: Row) -> str:
    target = "" if row.target is None else f"{figure(row.target)}x"
    accuracy = f"{row.difference:.1e} apart ({row.measure})"
    if row.errors is not None:
        accuracy += "; worst error {:.1e}, baseline's {:.1e}".format(*row.errors)
    return line(
        row.job,
        row.baseline,
        duration(row.seconds),
        duration(row.baseline_seconds),
        f"{figure(row.ratio)}x",
        f"**{target}, missed**" if row.missed else target,
        accuracy,
    )


def summary(rows: list[Row], missing: list[Missing], failed: list[str]) -> str:
    targets, missed = sum(row.target is not None for row in rows), [r for r in rows if r.missed]
    lines = [f"- {targets - len(missed)} of {targets} targets met."]
    lines += [f"- **Missed:** {row.job}, against {row.baseline}." for row in missed]
    lines += [f"- **Not run:** {gap.job}: {gap.reason}." for gap in missing]
    lines += [f"- **Failed:** `{name}`; see its traceback." for name in failed]
    return "\n".join(lines)


def machine() -> str:
    import cgene

    requirements = Path(__file__).with_name("requirements.txt").read_text()
    packages = ["numpy", "scipy", *re.findall(r"^\w[\w-]*", requirements, re.MULTILINE)]
    versions = ", ".join(f"{name} {_version(name)}" for name in packages)
    return (
        f"# cgene {cgene.__version__}\n\n"
        f"- Machine: {_processor()}, {os.cpu_count()} cores, {platform.system()}\n"
        f"- Python {platform.python_version()}, {versions}"
    )


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{name[1]} ({platform.machine()})" if name else platform.machine()
