"""Decides which columns group the cells of a table that has one row for each."""

import numpy as np

from cgene._files import headings
from cgene._files.layouts import named, numbers_rows
from cgene._files.table import Table

_MIN_CELLS_PER_GROUP = 10  # on average; with fewer, a column that was taken to group them may not
_SAMPLE_ROWS = 1000


def evident_groups(
    table: Table, label: int | None, facts: list[int], *, guessed: bool
) -> tuple[list[int], list[int], list[int]]:
    """The columns that group the cells, those pooled over, and further ones that measure nothing.

    Cells that differ in a time, dose or condition are never pooled.
    """
    remarks = named(table, headings.heads_remarks, table.textual)
    repeating = [i for i in table.textual if 2 * table.distinct(i) <= len(table)]
    groups = sorted({*facts, *repeating} - {*remarks})
    if label in groups and label in table.textual and table.distinct(label) == len(table):
        groups.remove(label)
    groups = [i for i in groups if not headings.heads_cells(table.names[i])]
    measured = [i for i in table.numeric if i != label and i not in groups]
    if len(groups) == len(measured) == 1 and not headings.names_size(table.names[groups[0]]):
        return groups, [], []
    if not (groups and measured and guessed):
        return [], [], []
    varied = [i for i in groups if table.distinct(i) > 1]
    pooled = named(table, headings.names_replicate, varied)
    # The promoter's state, which `cgene simulate` writes, is an outcome and not a condition.
    pooled += [i for i in varied if i in table.numeric and table.names[i] == "promoter"]
    by = [i for i in varied if i not in pooled + named(table, headings.names_size, varied)]
    _, first, member = np.unique(table.codes[:, by], True, True, axis=0)
    # What is the same throughout each group describes it, unless it is a gene that is silent.
    alike = [i for i in measured if (table.codes[first[member], i] == table.codes[:, i]).all()]
    aside = [i for i in alike if table.peek(i).any()]
    measured = [i for i in measured if i not in aside]
    if not measured or len(table) < _MIN_CELLS_PER_GROUP * len(first):
        raise _unclear(table, measured or alike, varied or groups)
    if settings := [i for i in measured if _looks_like_a_setting(table, i)]:
        raise _unclear(table, [i for i in measured if i not in settings] or settings, settings)
    return by, pooled, aside


def continuous_columns(table: Table, others: list[int]) -> list[int]:
    """Positions, shapes and intensities, if they stand beside counts."""
    columns = np.setdiff1d(table.numeric, others)
    top = table.grid.vocabulary.values[table.codes[:_SAMPLE_ROWS, columns]]
    fractions = (np.floor(top) < top).sum(axis=0)
    continuous = fractions > max(len(top) / 2, _MIN_CELLS_PER_GROUP)
    rest = top[:, ~continuous]
    # Counts that rise one by one stand beside their probabilities, and are not cells.
    rising = 2 * (np.diff(rest, axis=0) == 1).sum(axis=0) > len(rest)
    beside_counts = (rest > 0).any() and not (fractions[~continuous].any() or rising.any())
    return columns[continuous].tolist() if beside_counts else []


def refuse_condensed(table: Table, by: list[int], columns: list[int]) -> None:
    """Rows that look like cells may stand for many, or leave out those with no molecules."""
    advice = 'if each row is one cell and none is left out, give layout="cells"'
    for column in named(table, headings.heads_frequencies, table.numeric):
        if not numbers_rows(table, column):
            raise ValueError(
                f"{table.list([column])} may be numbers of cells; put histograms side by side, "
                f"a column for each, or, {advice}"
            )
    cells = named(table, headings.heads_cells, table.columns)
    if cells and len(by) == len(columns) == 1 and named(table, headings.heads_genes, by):
        pairs = table.distinct(cells[0]) * table.distinct(by[0])
        if table.distinct(cells[0]) < len(table) < pairs and table.peek(columns[0]).all():
            raise ValueError(
                "it lists no zeros and lacks some pairs of gene and cell, which may be the zeros; "
                f"add them or, {advice}"
            )


def _looks_like_a_setting(table: Table, column: int) -> bool:
    """A dose stays the same for many rows on end. Among counts only zero does."""
    codes, positive = table.codes[:, column], table.peek(column)[1:] > 0
    return bool(positive.any() and (codes[1:] == codes[:-1])[positive].mean() > 0.75)


def _unclear(table: Table, measured: list[int], groups: list[int]) -> ValueError:
    return ValueError(
        f"it has one row per cell, with the columns {table.list(table.columns)}; say which "
        "holds the counts and which groups the cells, as in "
        f'values="{table.names[measured[-1]]}" by="{table.names[groups[0]]}"'
    )
