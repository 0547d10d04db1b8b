"""Reads the counts of mRNA and of precursors in the same cells: two layers, or pairs of columns."""

from pathlib import Path
from typing import Any

from cgene._files.counts import read
from cgene._files.questions import Options, Spelling
from cgene._files.words import listed


def read_pairs(
    path: Path, options: Options, precursors: list[str], spell: Spelling
) -> tuple[Any, Any, list[str]]:
    """The mRNA, the precursors with the same names for their genes and cells, and the warnings."""
    if options["values"]:
        return _of_columns(path, options, precursors, spell)
    if len(precursors) > 1 or options["layer"] in (None, *precursors):
        raise ValueError(
            f"{spell('precursor', precursors)} needs the mRNA too: another layer, as in "
            f"{spell('layer', 'spliced')}, or columns, as in {spell('values', 'cytoplasm')}"
        )
    mrna, doubts = read(path, options, spell)
    # The mRNA alone decides which cells are too empty.
    other, _ = read(path, options | {"layer": precursors[0], "min_total": None}, spell)
    if other.n_obs > mrna.n_obs and not other.obs_names.is_unique:
        raise ValueError(f"{path}: its cells have no distinct names by which to match the layers")
    return mrna, other[mrna.obs_names] if other.n_obs > mrna.n_obs else other, doubts


def _of_columns(
    path: Path, options: Options, precursors: list[str], spell: Spelling
) -> tuple[Any, Any, list[str]]:
    values = options["values"]
    if len(values) != len(precursors) or len({*values, *precursors}) < 2 * len(values):
        raise ValueError(
            f"each column of mRNA ({listed(values)}) needs its own of precursors "
            f"({listed(precursors)})"
        )
    if options["layout"] not in (None, "cells"):
        raise ValueError(f"two counts of the same cells need {spell('layout', 'cells')}")
    both, doubts = read(path, options | {"values": values + precursors, "layout": "cells"}, spell)
    # The first level of the rows has the columns, in the order in which they were asked for.
    mrna, other = both.iloc[: len(both) // 2], both.iloc[len(both) // 2 :]
    if len(values) == 1 and both.index.nlevels > 1:
        mrna = mrna.droplevel(0)
    return mrna, other.set_axis(mrna.index), doubts
