"""CSV, TSV and space-separated text, read in blocks so that memory follows the table's size."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import batched, groupby, islice, takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from fishlib.errors import InputError
from fishlib.tables.layout import COMMENT, find_header, name_columns, tidy_cells
from fishlib.tables.text import detect_encoding

MAX_COLUMNS = 10_000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_LETTER = re.compile(r"[^\W\d]")
_SAMPLE_LINES = 200
_BLOCK_CELLS = 200_000


def read_delimited(
    path: Path,
    encoding: str | None,
    separator: str | None,
    header_row: int | None,
    wanted: Callable[[str], bool] | None = None,
) -> tuple[pd.DataFrame, str]:
    """The file's cells as text, indexed by row number, and the separator that it uses.

    A column that is not `wanted` keeps its name, but its cells are left empty to save memory.
    """
    if separator is not None and len(separator) != 1:
        raise InputError(f"separator must be one character, such as ';', not {separator!r}.")
    with path.open(encoding=detect_encoding(path, encoding)) as file:
        lines = list(islice(file, _SAMPLE_LINES + (header_row or 0)))
        separator = separator or _find_separator(lines)
        at = header_row - 1 if header_row else find_header(_split_each(lines, separator))
        file.seek(0)
        rows = _split(islice(file, at, None), separator, strict=True)
        try:
            header = next(rows, [])
            if len(header) > MAX_COLUMNS:
                raise InputError(
                    f"{path.name} has {len(header):,} columns, and the limit is {MAX_COLUMNS:,}."
                )
            below = [row for row in _split_each(lines[at + 1 :], separator) if row]
            if separator == " " and below and all(len(row) == len(header) + 1 for row in below):
                header = ["", *header]  # R's write.table gives the row names no heading.
            keep = [at for at, name in enumerate(header) if wanted is None or wanted(name)]
            keep = keep or list(range(len(header)))
            blocks = list(_blocks(rows, len(header), keep, at + 2, path.name, separator))
        except csv.Error as error:
            raise InputError(
                f"{path.name} has a quotation mark that is not closed, or text straight after a"
                f" closing one ({error}). Mend it, or save the file again as CSV."
            ) from error
    if not blocks:
        raise InputError(f"{path.name} has no rows of data below its header.")
    cells = pd.concat(blocks)
    empty = pd.Series(pd.arrays.SparseArray([np.nan]).take(np.zeros(len(cells), int)), cells.index)
    columns = {at: cells.get(at, empty) for at in range(len(header))}
    return name_columns(pd.DataFrame(columns, copy=False), header, path.name), separator


def _split(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    loose = re.compile(rf'" +(?={re.escape(separator)}|$)' if separator != " " else "$^")
    lines = (loose.sub('"', line) if '" ' in line else line for line in lines)
    lines = (line for line in lines if line != "\x1a")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _split_each(lines: list[str], separator: str) -> list[list[str]]:
    """Split line by line, so that a stray quotation mark in a title swallows nothing."""
    return [next(_split([line[: csv.field_size_limit()]], separator), []) for line in lines]


def _find_separator(lines: list[str]) -> str:
    """The separator that cuts most lines, the header among them, into equally many cells."""
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT)]

    def score(separator: str) -> float:
        rows = _split_each(lines, separator)
        runs = [list(run) for is_cut, run in groupby(rows, lambda row: len(row) > 1) if is_cut]
        if not runs or 2 * sum(map(len, runs)) < len(rows):
            return 0.0
        run = max(reversed(runs), key=len)  # Leaves out any title above a header that is not cut.
        count = max(Counter(map(len, run)).values())
        if _cuts_only_numbers(rows, run, separator):
            return 0.0
        is_broken = len(runs) > 1 or run[-1] is not rows[-1]
        has_digits = re.search(r"\d", "".join(lines[len(lines) // 2 :]))
        if separator == " " and is_broken and not has_digits:
            return 0.0  # One column of names, some of several words.
        share = count / len(rows)
        return share / 4 if separator == " " else 0.3 + share

    best = max(_SEPARATORS, key=score) if lines else "\t"
    return best if lines and score(best) > 0 else "\t"


def _cuts_only_numbers(rows: list[list[str]], run: list[list[str]], separator: str) -> bool:
    """Is the header left whole, while decimal commas, or dates and their times, are cut in two?"""
    above = list(takewhile(lambda row: _LETTER.search("".join(row)), rows))
    cells = "|".join(cell.strip() for row in run for cell in row)
    if not above or len(above[-1]) > 1 or _LETTER.search(cells):
        return False
    return len(run[0]) == 2 or (separator == "," and " " in cells)


def _blocks(
    rows: Iterator[list[str]], width: int, keep: list[int], first: int, source: str, separator: str
) -> Iterator[pd.DataFrame]:
    for batch in batched(rows, max(1, _BLOCK_CELLS // max(width, 1))):
        for number, row in enumerate(batch, first):
            if len(row) != width:
                row[:] = _fit_row(row, width, f"{source}, row {number}", separator)
        grid = pd.DataFrame(list(batch), index=range(first, first + len(batch)), dtype=object)
        first += len(batch)
        if width and not (cells := tidy_cells(grid[keep])).empty:
            yield cells


def _fit_row(row: list[str], width: int, where: str, separator: str) -> list[str]:
    """Pad or trim a ragged row, unless its cells may have slipped into the wrong columns."""
    if not row or row[0].startswith(COMMENT) or not "".join(row).strip():
        return [""] * width
    if separator == " " or "".join(row[width:]).strip():
        mend = (
            "In a space-separated file, write NA for a missing value and quote text with spaces."
            if separator == " "
            else f"Put quotation marks around any value that contains {separator!r}."
        )
        raise InputError(f"{where} has {len(row)} values under {width} column names. {mend}")
    return (row + [""] * width)[:width]
