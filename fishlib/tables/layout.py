"""Where the table lies in a grid of cells: its header row, and the rows and columns in use."""

import re
from collections.abc import Iterable, Sequence
from statistics import median_low

import pandas as pd

from fishlib.errors import InputError

MISSING = frozenset(
    ["", "-", "--", "–", "—", ".", "NA", "na", "N/A", "n/a", "N.A.", "n.a.", "#N/A", "<NA>"]
).union(["NaN", "nan", "NAN", "NULL", "Null", "null", "N/a"])
"""The spellings of a missing value."""

COMMENT = ("#", "//", "```")
_NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,:/ eE+T-]*")
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|[mc]m|k?g|yrs?|years|%|")
_WORD, _CODE, _NUMBER = range(3)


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
    columns = [
        [rows[at][column] for at in sample if column in filled[at]]
        for column in range(max(len(rows[at]) for at in sample))
    ]
    kinds = [median_low(map(_kind, cells)) if cells else _WORD for cells in columns]
    return _past_titles(rows, header, [at for at in covering if at > header and at in body], kinds)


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


def _past_titles(
    rows: Sequence[Sequence[str]], header: int, later: list[int], kinds: list[int]
) -> int:
    """A title may have as many cells as the table. The header is then the last row of names.

    Names stand out as words above a column of numbers or codes. `kinds` says which each holds.
    """
    for below in later[:-1]:
        row = [cell.strip() for cell in rows[below]]
        odd = sum(
            cell not in MISSING and _kind(cell) < kind
            for cell, kind in zip(row, kinds, strict=False)
        )
        is_set_apart = not "".join(rows[below - 1]).strip() and any(rows[below + 1])
        if any(kinds):
            is_likely = is_set_apart or len(rows[header]) > len(row) or _is_prose(rows[header])
            is_title = odd > 1 or (odd == 1 and is_likely)
        else:  # In a table of words alone, only a title has a number.
            is_title = _has_number(rows[header]) and _is_prose(rows[header])
        if is_title and _could_be_names(row, rows[below + 1 :]):
            header = below
        elif not odd and not any(cell.endswith(":") or ": " in cell for cell in row):
            break  # The data have begun.
    return header


def _could_be_names(row: list[str], below: Sequence[Sequence[str]]) -> bool:
    """Names are distinct, and are not numbers, gaps, units, or labels that come again below."""
    names = [cell for cell in row if cell]
    repeats = any(
        name and name.casefold() == cell.strip().casefold()
        for other in below
        for name, cell in zip(row, other, strict=False)
    )
    return not (
        _has_number(row)
        or repeats
        or len(set(names)) < len(names)
        or MISSING.intersection(names)
        or all(map(_UNIT.fullmatch, row))
    )


def _kind(cell: str) -> int:
    return _NUMBER if _has_number([cell]) else _CODE if re.search(r"\d", cell) else _WORD


def _has_number(row: Sequence[str]) -> bool:
    return any(_NUMERIC.fullmatch(cell.strip()) for cell in row)


def _is_prose(row: Sequence[str]) -> bool:
    """Is this a title or a `key: value` line that only happens to have enough cells?"""
    return any(cell.startswith(" ") or cell.endswith(":") or " " in cell for cell in row)
