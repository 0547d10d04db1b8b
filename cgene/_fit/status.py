"""Puts what a fit found into words."""

from collections.abc import Sequence

from cgene._fit.native import FLAWS
from cgene._fit.protocol import RATES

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


def telegraph_unknown(findings: Sequence[int]) -> tuple[str, ...]:
    """The rates that are open or on a bound."""
    no_switching = findings[3] or findings[4]
    return tuple(
        x for i, x in enumerate(RATES) if no_switching or findings[5 + i] or findings[8 + i]
    )


def telegraph_status(findings: Sequence[int], fitted: bool) -> str:
    """The status for one gene's findings from `fit_rows`."""
    flaw, converged, cut_short, all_zero, poisson = findings[:5]
    if flaw:
        return FLAWS[flaw]
    if not fitted:
        return TOO_COSTLY
    if findings[-1]:
        return OUT_OF_TIME
    if all_zero:
        return "all counts are zero"
    notes = ["some rates were too costly to try"] if cut_short else []
    if poisson:
        return in_words(["no wider than Poisson, so switching is not identifiable", *notes])
    return in_words(describe(RATES, bool(converged), findings[5:8], findings[8:11]) + notes)
