"""Numbers as people write them: with either decimal mark, and with thousands separators."""

import pandas as pd

_GROUPERS = " \u00a0\u202f\u2009'’"
_TWO_WAYS = r"[-+−]?[1-9]\d{0,2}[.,]\d{3}"
_CODE = r"(?:0\d+|\d{16,}|\d+[eE]\d+|\d{3}\.\d{12})"


def _pattern(decimal: str) -> str:
    group = f"[{',' if decimal == '.' else '.'}{_GROUPERS}]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    return rf"[-+−]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


def is_number(text: pd.Series) -> pd.Series:
    """Which cells are numbers under either decimal mark?"""
    return text.str.fullmatch(f"(?:{_pattern('.')}|{_pattern(',')})")


def has_codes(text: pd.Series) -> bool:
    """Would reading these as numbers lose something, as with tag 007, 12E345 or a PIT code?"""
    pit_like = text.str.fullmatch(r"\d{3}\.\d{12}")
    return bool(pit_like.all() or (text.str.fullmatch(_CODE) & ~pit_like).any())


def decimal_mark(text: pd.Series) -> str | None:
    """The decimal mark that these cells prove, if any do: 5,4 proves one, 1,234 does not."""
    point, comma = (text.str.fullmatch(_pattern(mark)) for mark in ".,")
    for_point, for_comma = int((point & ~comma).sum()), int((comma & ~point).sum())
    if not for_point and not for_comma:
        return None
    return "." if for_point >= for_comma else ","


def reads_two_ways(text: pd.Series) -> pd.Series:
    """Which cells, like 1,234, change their value with the decimal mark?"""
    return text.str.fullmatch(_TWO_WAYS)


def parse_numbers(text: pd.Series, decimal: str) -> pd.Series:
    """Floats, with NaN for each cell that is not a number under this decimal mark."""
    valid = text.where(text.str.fullmatch(_pattern(decimal)))
    digits = valid.str.replace(f"[{',' if decimal == '.' else '.'}{_GROUPERS}]", "", regex=True)
    return digits.str.replace(",", ".").str.replace("−", "-").astype(float)
