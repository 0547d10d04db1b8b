"""Decides how a table lays out its cells, or says why that is not clear."""

import math
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from cgene._files import headings
from cgene._files.header import is_numbering
from cgene._files.table import Table

LAYOUTS = {
    "rows": "one row per gene",
    "columns": "one column per gene, condition or time",
    "cells": "one row per cell",
    "histogram": "a histogram",
}
_LONG_RUN = 6  # so many counts do not rise one by one by chance


def guess_layout(table: Table, label: int | None, *, chosen: bool) -> str:
    """`chosen` says that the user named the columns of values, so the others matter less."""
    if sum(map(headings.names_rate, table.names[:100])) > 1:
        raise ValueError(f"it holds fitted rates, not cells: {table.list(table.columns)}")
    if label is None:
        label = label_column(table)
    if count_column(table) is not None:
        return "histogram"
    if not table.has_header:
        return _guess_without_header(table, label)
    if not chosen and label in table.numeric and _count_column_by_shape(table) is not None:
        _refuse(f"{table.list(table.numeric)} have the shape of a histogram", "histogram", "cells")
    if label is not None:
        return _guess_with_labels(table, label)
    return _guess_without_labels(table, chosen=chosen)


def named(table: Table, test: Callable[[str], bool], among: list[int]) -> list[int]:
    return [column for column in among if table.has_header and test(table.names[column])]


def label_column(table: Table) -> int | None:
    """The column that names the rows."""
    if len(table.columns) == 1:
        return None
    for test in (headings.heads_cells, headings.heads_genes):
        if found := named(table, test, table.textual + _outer(table.numeric)):
            return found[0]
    remarks = named(table, headings.heads_remarks, table.textual)
    if others := [column for column in table.textual if column not in remarks]:
        return others[0]
    found = named(table, headings.heads_rows, _outer(table.numeric))
    return next((column for column in found if _is_distinct(table, column)), None)


def row_numbers(table: Table) -> list[int]:
    """The columns of numbers that, by their headings, only tell the rows apart."""
    outer = _outer(table.numeric)
    return named(table, headings.heads_rows, outer) + named(table, headings.heads_cells, outer)


def count_column(table: Table) -> int | None:
    """The column of a histogram's counts, if the table is clearly one."""
    if not table.has_header:
        return _count_column_by_shape(table)
    identifiers = row_numbers(table)
    columns = [column for column in table.numeric if column not in identifiers]
    if len(columns) < 2 or named(table, headings.describes_cells, columns[:3]):
        return None
    frequencies = named(table, headings.heads_frequencies, columns[:2])
    if len(columns) == 2 and len(frequencies) == 1:
        (other,) = set(columns) - set(frequencies)
        return (
            other
            if _is_distinct(table, other) and not numbers_rows(table, frequencies[0])
            else None
        )
    if identifiers or label_column(table) is not None:
        return None
    for column in named(table, headings.heads_counts, _outer(columns)):
        lowest = table.peek(column).min()
        # N or X over 1, 2, 3, ... may just number the cells.
        long = len(table) >= _LONG_RUN and len(table.names[column]) > 1
        if len(table) > 2 and is_sorted(table, column) and (lowest == 0 or long):
            return column
    return None


def numbers_rows(table: Table, column: int) -> bool:
    return len(table) >= _LONG_RUN and is_numbering(table.peek(column))


def is_sorted(table: Table, column: int) -> bool:
    steps = np.diff(table.peek(column))
    return bool((steps > 0).all() or (len(steps) >= _LONG_RUN and (steps == -1).all()))


def _count_column_by_shape(table: Table) -> int | None:
    if len(table.numeric) != 2 or label_column(table) in table.textual or len(table) < _LONG_RUN:
        return None
    left, right = table.numeric
    if is_sorted(table, left) == is_sorted(table, right):
        return None
    if is_sorted(table, right):  # row numbers never come last
        return right
    # Neighbouring bars of a histogram are alike, and neighbouring cells are not.
    bars = np.nan_to_num(table.peek(right), posinf=0, neginf=0)
    if bars[-1] >= bars.mean():
        return None
    bars = (bars - bars.mean()) / np.abs(bars).max()
    likeness = bars[1:] @ bars[:-1] / (bars @ bars)
    return left if likeness > max(0.6, 3 / math.sqrt(len(bars))) else None


def _guess_without_header(table: Table, label: int | None) -> str:
    if label is not None:
        if len(table.numeric) == 1 or headings.look_like_cells(table.words(label)):
            return "cells"
        return "rows"
    if len(table.numeric) == 1:
        return "columns"
    if len(table) == 1:
        return "rows"
    choices = ["histogram"] * (len(table.numeric) == 2) + ["columns", "rows"]
    _refuse("there are only numbers, with no names for rows or columns", *choices)


def _guess_with_labels(table: Table, label: int) -> str:
    heading, labels = table.names[label], table.words(label)
    values = [column for column in table.numeric if column != label]
    names = table.headings(values)
    if headings.heads_cells(heading) or 2 * len(set(labels)) <= len(labels):
        return "cells"
    if headings.heads_genes(heading):
        return "cells" if len(values) == 1 and len(set(labels)) < len(labels) else "rows"
    if len(values) == 1:
        return "cells"
    for_rows = headings.look_like_cells(names) or headings.look_like_genes(labels)
    for_cells = headings.look_like_cells(labels) or headings.look_like_genes(names)
    if for_rows != for_cells:
        return "rows" if for_rows else "cells"
    if label in table.numeric:
        if is_sorted(table, label) and len(table) > len(values):
            return "cells"
    elif not for_rows and (len(values) >= min(len(table), 20) or len(table) < 20):
        return "rows"
    _refuse(f"the {len(table)} rows may be genes or cells", "rows", "cells")


def _guess_without_labels(table: Table, *, chosen: bool) -> str:
    if chosen or len(table.numeric) == 1:
        return "columns"
    # A fact about each cell never runs out, as a column of counts may.
    facts = named(table, headings.describes_cells, table.numeric)
    if facts := [column for column in facts if not np.isnan(table.peek(column)[-1])]:
        if any(headings.names_time(table.names[i]) or _comes_in_blocks(table, i) for i in facts):
            return "cells"
        _refuse(f"{table.list(facts)} may describe cells or hold counts", "cells", "columns")
    for column in table.numeric:
        if numbers_rows(table, column):
            _refuse(f"{table.list([column])} may number the rows", "cells", "histogram", "columns")
    if len(table.numeric) == 2 and len(table) >= _LONG_RUN:
        first, second = table.numeric  # as pandas writes the counts of values
        if table.names[second] == "count" and _is_distinct(table, first):
            _refuse("count may be a number of cells", "histogram", "columns")
    if len(table.numeric) > 2 and headings.look_like_cells(table.headings(table.numeric)):
        _refuse("the columns are named like cells, but no column names genes", "rows", "columns")
    return "columns"


def _outer(columns: list[int]) -> list[int]:
    return sorted({*columns[:2], *columns[-1:]})


def _is_distinct(table: Table, column: int) -> bool:
    return table.distinct(column) == len(table)


def _comes_in_blocks(table: Table, column: int) -> bool:
    codes = table.codes[:, column]
    blocks = np.count_nonzero(codes[1:] != codes[:-1]) + 1
    return bool(blocks == table.distinct(column) <= len(codes) / 2)


def _refuse(reason: str, *choices: str) -> NoReturn:
    options = " or ".join(f'layout="{choice}" ({LAYOUTS[choice]})' for choice in choices)
    raise ValueError(f"the layout is ambiguous: {reason}; give {options}")
