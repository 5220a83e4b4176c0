"""Writing files: whole or not at all, and with text that a spreadsheet will not run."""

import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from fishlib.errors import InputError

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` only if all goes well."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_csv(table: pd.DataFrame, path: str | Path) -> Path:
    """Write a table, with its index if that is named.

    Text that a spreadsheet would run as a formula, such as =SUM(A1), gets a leading apostrophe.
    The byte-order mark is there so that Excel reads accents correctly.
    """
    flat = table.reset_index() if any(table.index.names) else table
    safe = flat.astype(object).map(_as_text).rename(columns=_as_text)
    with atomic_path(path) as temporary:
        safe.to_csv(temporary, index=False, encoding="utf-8-sig")
    return Path(path)


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
