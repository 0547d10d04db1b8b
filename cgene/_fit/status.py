"""Puts what a fit found into words."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cgene._fit.native import FLAWS

TOO_COSTLY = "too costly to fit"
OUT_OF_TIME = "the time ran out, so these are the best rates so far"


def describe(
    names: Sequence[str], converged: bool, is_open: Sequence[int], sides: Sequence[int]
) -> list[str]:
    """What is amiss with a search and its parameters."""
    notes = [] if converged else ["the search did not converge"]
    unknown = [name for name, flag in zip(names, is_open, strict=True) if flag]
    if len(unknown) > 1:
        notes.append(f"{', '.join(unknown[:-1])} and {unknown[-1]} are not identifiable")
    elif unknown:
        notes.append(f"{unknown[0]} is not identifiable")
    for name, side in zip(names, sides, strict=True):
        if side:
            notes.append(f"{name} is on its {'lower' if side < 0 else 'upper'} bound")
    return notes


def in_words(notes: list[str]) -> str:
    return "; ".join(notes) or "ok"


def telegraph_unknown(result: Any, names: Sequence[str]) -> tuple[str, ...]:
    """The rates that are open or on a bound, in one result of `fit_rows`."""
    unknown = result["open"] | (result["side"] != 0) | result["all_zero"]
    unknown[:3] |= result["poisson_is_plausible"]
    return tuple(name for name, flag in zip(names, unknown, strict=False) if flag)


def telegraph_status(result: Any, names: Sequence[str], out_of_time: bool = False) -> str:
    if result["flaw"]:
        return FLAWS[result["flaw"]]
    if math.isnan(result["log_likelihood"]):
        return TOO_COSTLY
    if out_of_time:
        return OUT_OF_TIME
    if result["all_zero"]:
        return "all counts are zero"
    notes = ["some rates were too costly to try"] if result["cut_short"] else []
    is_open, sides = (result[field][: len(names)].tolist() for field in ("open", "side"))
    if result["poisson_is_plausible"]:
        others = describe(names[3:], True, is_open[3:], sides[3:])
        return in_words(
            ["no wider than Poisson, so switching is not identifiable", *others, *notes]
        )
    return in_words(describe(names, result["converged"], is_open, sides) + notes)


def telegraph_statuses(results: Any, names: Sequence[str]) -> list[str]:
    """Few are different, and each of those is put into words once."""
    fields = "flaw", "converged", "cut_short", "all_zero", "poisson_is_plausible", "open", "side"
    findings = np.column_stack([np.isnan(results["log_likelihood"]), *(results[x] for x in fields)])
    keys = [row.tobytes() for row in findings]
    examples = {key: i for i, key in enumerate(keys)}
    words = {key: telegraph_status(results[i], names) for key, i in examples.items()}
    return [words[key] for key in keys]
