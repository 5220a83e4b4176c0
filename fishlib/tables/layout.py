"""Where the table lies in a grid of cells: its header row, and the rows and columns in use."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from fishlib.errors import InputError

MISSING = frozenset(
    ["", "-", "--", "–", "—", ".", "NA", "na", "N/A", "n/a", "N.A.", "n.a.", "#N/A", "<NA>"]
).union(["NaN", "nan", "NAN", "NULL", "null"])
"""The spellings of a missing value."""

COMMENT = ("#", "//", "```")
_NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,:/ eE+T-]*")


def find_header(rows: Sequence[Sequence[str]]) -> int:
    """The position of the header among a table's first rows, past any title or comment."""
    filled = {
        position: {column for column, cell in enumerate(row) if cell.strip()}
        for position, row in enumerate(rows)
        if any(cell.strip() for cell in row)
    }
    body = [at for at in filled if not rows[at][0].lstrip().startswith(COMMENT)] or list(filled)
    if not body:
        return 0
    sample = body[len(body) // 2 :]
    used = {
        column
        for column in set().union(*(filled[at] for at in sample))
        if 2 * sum(column in filled[at] for at in sample) > len(sample)
    }
    if len(used) > 2:
        used.discard(0)  # R and pandas leave the column of row names unnamed.
    covering = [at for at in filled if used <= filled[at]] or body
    header = next((at for at in covering if at in body), covering[0])

    if _has_number(rows[header]):
        # Not column names, unless they are years. The names may lack a cell or start with "#".
        above = [at for at in filled if at < header and not _has_number(rows[at])]
        if above and 2 * len(filled[above[-1]]) > len(used) + 1:
            return above[-1]
    for below in (at for at in covering if at > header and at in body):
        is_names = not _has_number(rows[below]) and not MISSING & set(rows[below][1:]) - {""}
        if not (is_names and _is_prose(rows[header]) and _has_number(rows[body[-1]])):
            break
        header = below
    return header


def tidy_cells(grid: pd.DataFrame) -> pd.DataFrame:
    """Trim every cell, mark the missing ones, and drop empty rows and comment rows."""
    trimmed = {column: grid[column].astype("str").str.strip() for column in grid}
    cells = pd.DataFrame({key: text.mask(text.isin(MISSING)) for key, text in trimmed.items()})
    count = cells.notna().sum(axis=1)
    comment = cells.iloc[:, 0].str.startswith(("# ", *COMMENT[1:])) & (count < cells.shape[1])
    return cells[(count > 0) & ~comment]


def name_columns(cells: pd.DataFrame, header: Iterable[str], source: str) -> pd.DataFrame:
    """Put the header's names on the cells, and drop the columns with neither name nor value."""
    given = [" ".join(name.replace("\ufeff", "").split()) for name in header]
    names = dict(enumerate(given + [""] * (cells.shape[1] - len(given))))
    kept = {at: name for at, name in names.items() if name or cells[at].notna().any()}
    named = {at: name or f"column_{at + 1}" for at, name in kept.items()}
    index = pd.Index(named.values())
    if index.has_duplicates:
        raise InputError(
            f"{source} has two columns named {index[index.duplicated()][0]!r}. The first row of"
            " the table must give each column a name of its own; header_row= says which row it is."
        )
    return cells[list(named)].rename(columns=named)


def _has_number(row: Sequence[str]) -> bool:
    return any(_NUMERIC.fullmatch(cell.strip()) for cell in row)


def _is_prose(row: Sequence[str]) -> bool:
    """Is this a title or a `key: value` line that only happens to have enough cells?"""
    return any(cell.startswith(" ") or cell.endswith(":") or " " in cell for cell in row)
