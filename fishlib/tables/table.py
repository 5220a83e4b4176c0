"""A table from any source, whose columns are checked as they are asked for."""

import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishlib.errors import (
    DataWarning,
    InputError,
    broken_bounds,
    check_choice,
    check_number,
    did_you_mean,
    warn,
)
from fishlib.tables import dates, numbers
from fishlib.tables.binary import read_r_data, read_workbook
from fishlib.tables.delimited import read_delimited
from fishlib.tables.layout import MISSING
from fishlib.tables.text import existing_file

type TableLike = pd.DataFrame | str | Path | Table

_YES = ("1", "1.0", "true", "t", "yes", "y")
_NO = ("0", "0.0", "false", "f", "no", "n")
_TOTALS = ("total", "totals", "grand total", "sum")
_SAMPLE = 1000
_SMALL_BYTES = 10 * 1024**2


def fold(text: object) -> str:
    """Text with its case, spacing and accents' encoding evened out, for comparing names."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().replace("_", " ").split())


@dataclass(frozen=True, eq=False)
class Table:
    """Cells, and where they came from, so that an error can name the file, column and row.

    Each reading method returns a Series indexed by row, with missing cells left missing.
    """

    cells: pd.DataFrame
    source: str = "the table"
    decimal: str | None = None
    separator: str = ","
    day_first: bool | None = None

    def has(self, column: str) -> bool:
        """Is there a column of this name, in any case or spacing?"""
        return any(fold(name) == fold(column) for name in self.cells)

    def column(self, column: str) -> pd.Series:
        """A column as it stands, found by its name in any case or spacing."""
        names = [name for name in self.cells if name == column]
        names = names or [name for name in self.cells if fold(name) == fold(column)]
        if len(names) > 1:
            raise InputError(f"In {self.source}, {column!r} could be any of {names}. Rename one.")
        if not names:
            present = ", ".join(repr(name) for name in self.cells)
            raise InputError(
                f"There is no column {column!r} in {self.source}. Its columns are {present}."
                f"{did_you_mean(column, self.cells)}"
            )
        return self.cells[names[0]]

    def refuse(self, column: str, rows: Any, problem: str) -> None:
        """Raise an `InputError` about the first of the rows marked True, if any is."""
        marked = np.flatnonzero(np.asarray(rows, bool))
        if marked.size:
            cells = self.column(column)
            value = cells.iloc[marked[0]]
            shown = "the empty cell" if pd.isna(value) else repr(str(value))
            more = f" ({marked.size:,} rows are like this.)" if marked.size > 1 else ""
            raise InputError(
                f"In {self.source}, column {cells.name!r}, row {cells.index[marked[0]]}:"
                f" {shown} {problem}{more}"
            )

    def numbers(
        self,
        column: str,
        *,
        minimum: float | None = None,
        above: float | None = None,
        maximum: float | None = None,
        below: float | None = None,
        whole: bool = False,
    ) -> pd.Series:
        """A column as floats, refusing text and any value that breaks a bound."""
        values = self.column(column)
        if not pd.api.types.is_numeric_dtype(values):
            text = self._text(column)
            values = numbers.parse_numbers(text, self._decimal_for(column, text))
            mend = "is not a number. Correct it, or leave the cell empty if it is missing."
            self.refuse(column, values.isna() & text.notna(), mend)
        values = values.astype(float)
        self.refuse(column, np.isinf(values), "is not a finite number.")
        for rows, rule in broken_bounds(values.to_numpy(), minimum, above, maximum, below, whole):
            self.refuse(column, rows, f"must be {rule}.")
        return values

    def labels(self, column: str) -> pd.Series:
        """A column as categories, in order of first appearance.

        Spellings that differ only in case or spacing become one label: the commonest spelling.
        """
        codes, spellings = pd.factorize(self._text(column))
        counts = np.bincount(codes[codes >= 0], minlength=len(spellings))
        keys = [" ".join(unicodedata.normalize("NFC", name).split()) for name in spellings]
        merged, _ = pd.factorize(pd.Index([key.casefold() for key in keys], dtype=object))
        commonest = pd.Series(counts).groupby(merged).idxmax()
        values = pd.Categorical.from_codes(
            np.append(merged, -1).astype("int32")[codes], [keys[at] for at in commonest]
        )
        return pd.Series(values, self.cells.index, name=self.column(column).name)

    def flags(self, column: str, yes: tuple[str, ...] = (), no: tuple[str, ...] = ()) -> pd.Series:
        """A yes-or-no column as 1.0 and 0.0; `yes` and `no` add words to the usual spellings."""
        text = self._text(column)
        meanings = {fold(word): 1.0 for word in _YES + yes} | {fold(word): 0.0 for word in _NO + no}
        values = text.map({cell: meanings.get(fold(cell)) for cell in text.dropna().unique()})
        options = ["1 or 0", "yes or no", *(f"{a} or {b}" for a, b in zip(yes, no, strict=False))]
        self.refuse(column, values.isna() & text.notna(), f"should be {', '.join(options)}.")
        return values.astype(float)

    def times(
        self, column: str, *, day_first: bool | None = None, timezone: str | None = None
    ) -> pd.Series:
        """A column as dates or times.

        `timezone` is the zone of any time that gives none of its own, and of the result. Without
        it, the result has a zone only if the cells give one, or the column's name ends in UTC.
        """
        stamps = self.column(column)
        if not pd.api.types.is_datetime64_any_dtype(stamps):
            stamps, zoned = self._parse_times(column, day_first)
            if (zoned | stamps.isna()).all() and zoned.any():
                stamps = stamps.dt.tz_localize("UTC")
            else:
                problem = "gives no time zone, but other rows do. Give every row one, or none."
                self.refuse(column, zoned.any() & ~zoned & stamps.notna(), problem)
        if stamps.dt.tz is None and re.search(r"\butc\)?$", fold(self.column(column).name)):
            stamps = stamps.dt.tz_localize("UTC")
        stamps = stamps.dt.as_unit("us")
        if timezone is None:
            return stamps
        zone = dates.time_zone(timezone)
        if stamps.dt.tz is not None:
            return stamps.dt.tz_convert(zone)
        local = stamps.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        self.refuse(
            column,
            local.isna() & stamps.notna(),
            f"happens twice or not at all in {timezone}, where the clocks change. If the clock"
            " kept standard time all year, give its fixed offset, such as timezone='UTC-8'.",
        )
        return local

    def inferred(self, column: str) -> pd.Series:
        """A column as numbers or times if all of it reads as such, and else as it stands."""
        cells = self.column(column)
        if not isinstance(cells.dtype, pd.StringDtype) or fold(column) == "ch":
            return cells
        text = cells.dropna()
        if numbers.is_number(text.head(_SAMPLE)).all() and numbers.is_number(text).all():
            if not text.empty and numbers.has_codes(text):
                return cells
            values = self.numbers(column)
            is_whole = ((values % 1 == 0) & (values.abs() < 2**53)).all()
            return values.astype("int64") if is_whole else values
        for part in (text.head(_SAMPLE), text):
            order = self.day_first if self.day_first is not None else dates.day_order(part)[0]
            if dates.parse_times(part, bool(order))[0].isna().any():
                return cells
        return self.times(column)

    def _text(self, column: str) -> pd.Series:
        cells = self.column(column)
        if pd.api.types.is_float_dtype(cells) and (cells.dropna() % 1 == 0).all():
            cells = cells.astype("Int64")  # Tag 12 in a column with gaps is not tag "12.0".
        text = cells.astype("str")
        if self.source != Table.source and isinstance(cells.dtype, pd.StringDtype):
            return text  # A file's cells were tidied as it was read.
        text = text.str.strip()
        return text.mask(text.isin(MISSING))

    @cached_property
    def _file_decimal(self) -> str | None:
        text = self.cells.head(_SAMPLE).select_dtypes("str")
        samples = (text.iloc[:, at].dropna() for at in range(text.shape[1]))
        marks = {numbers.decimal_mark(part) for part in samples if numbers.is_number(part).all()}
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None

    def _decimal_for(self, column: str, text: pd.Series) -> str:
        mark = self.decimal or numbers.decimal_mark(text) or self._file_decimal
        if mark is None and self.separator != ",":
            doubtful = numbers.reads_two_ways(text)
            self.refuse(
                column,
                doubtful if self.separator == ";" else doubtful & text.str.contains(","),
                "could hold a decimal mark or a thousands separator, and nothing else in the file"
                " settles it. Pass decimal=',' or decimal='.' to fishlib.read_table.",
            )
        return mark or "."

    def _parse_times(self, column: str, day_first: bool | None) -> tuple[pd.Series, pd.Series]:
        text = self._text(column)
        first = text.iloc[int(text.notna().argmax()) :].head(_SAMPLE).dropna()
        if not first.empty and numbers.is_number(first).all():
            stamps, zoned = dates.times_from_numbers(self.numbers(column))
        else:
            day_first = self.day_first if day_first is None else day_first
            if day_first is None:
                day_first, both_ways = dates.day_order(text)
                if day_first is None and both_ways:
                    self.refuse(
                        column,
                        text.str.startswith(both_ways),
                        "is ambiguous: it could be day/month or month/day, and no other date"
                        " settles it. Pass day_first=True or day_first=False.",
                    )
            stamps, zoned = dates.parse_times(text, bool(day_first))
        mend = "is not a date, or not in the order of the others. Write it as 2015-04-03 14:30."
        self.refuse(column, stamps.isna() & text.notna(), mend)
        return stamps.rename(text.name), zoned


def open_table(table: TableLike, **options: Any) -> Table:
    """A DataFrame or a file, ready for its columns to be read.

    The options are `read_table`'s, and `columns`: the only names that will be asked for, which
    keeps a large text file's other columns out of memory. A closing row of totals is no
    observation, and is left out with a warning.
    """
    if isinstance(table, Table):
        return table
    opened = _open(table, **options)
    last = opened.cells.iloc[-1:].to_numpy(object)[0]
    if len(opened.cells) > 1 and any(
        isinstance(c, str) and fold(c).rstrip(":") in _TOTALS for c in last
    ):
        warn(f"Left out the last row of {opened.source}, which holds totals.", DataWarning)
        return replace(opened, cells=opened.cells.iloc[:-1])
    return opened


def _open(table: TableLike, **options: Any) -> Table:
    if isinstance(table, pd.DataFrame):
        opened = Table(table)
    elif isinstance(table, str | os.PathLike):
        opened = _open_file(existing_file(os.fspath(table)), **options)
    else:
        raise InputError(f"A table is a DataFrame or a file's path, not {type(table).__name__}.")
    if opened.cells.empty:
        raise InputError(f"There are no rows of data in {opened.source}.")
    return opened


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, space-separated text, a spreadsheet, or R's .rda or .rds.

    Columns that hold only numbers or only dates are converted. Codes with leading zeros, and a
    column named ``ch``, stay text. The options are needed only where the file is ambiguous, and
    the error then names the one to give.

    Args:
        path: The file.
        sheet: Which sheet of a workbook, or which data frame of an .rda file.
        header_row: The row of column names, counting from 1.
        separator: The character between values.
        decimal: The decimal mark, "." or ",".
        day_first: Whether 03/04/2015 is 3 April.
        encoding: The text encoding, if not UTF-8, UTF-16 or Windows-1252.
    """
    table = _open(
        path,
        sheet=sheet,
        header_row=header_row,
        separator=separator,
        decimal=decimal,
        day_first=day_first,
        encoding=encoding,
    )
    columns = {name: table.inferred(name) for name in table.cells}
    return pd.DataFrame(columns, copy=False).reset_index(drop=True)


def drop_incomplete(table: Table, **columns: pd.Series) -> pd.DataFrame:
    """Gather columns read from `table`, leaving out and counting the rows with a missing value."""
    frame = pd.DataFrame({name: values.array for name, values in columns.items()}, copy=False)
    frame.index = table.cells.index
    gaps = frame.isna()
    incomplete = gaps.any(axis=1).to_numpy()
    if not incomplete.any():
        return frame
    lacking = " or ".join(str(name) for name in frame.columns[gaps.any()])
    if incomplete.all():
        raise InputError(f"Every row of {table.source} is missing its {lacking}.")
    warn(
        f"Left out {incomplete.sum():,} of {len(frame):,} rows of {table.source} with missing"
        f" {lacking} (the first is row {frame.index[incomplete][0]}).",
        DataWarning,
    )
    kept = frame[~incomplete]
    labels = kept.select_dtypes("category")
    return kept.assign(**{str(name): kept[name].cat.remove_unused_categories() for name in labels})


def _open_file(
    path: Path,
    sheet: str | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    columns: Iterable[str] | None = None,
) -> Table:
    check_choice("decimal", decimal, (None, ".", ","))
    if header_row is not None:
        check_number("header_row", header_row, minimum=1, whole=True)
    with path.open("rb") as file:
        head = file.read(4)
    if path.suffix.lower() in (".rda", ".rdata", ".rds"):
        cells, separator = read_r_data(path, sheet), ","
    elif head in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0") or path.suffix.lower() == ".xlsx":
        cells, separator = read_workbook(path, sheet, header_row), ","
    else:
        # In a small file, the other columns are worth keeping: they may settle the decimal mark.
        names = set(map(fold, columns)) if columns and path.stat().st_size > _SMALL_BYTES else None
        wanted = None if names is None else lambda name: fold(name) in names
        cells, separator = read_delimited(path, encoding, separator, header_row, wanted)
    return Table(cells, path.name, decimal, separator, day_first)
