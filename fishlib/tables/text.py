"""Bytes to text: is the file there, is it of a size to read, and how is it encoded?"""

import codecs
import re
from pathlib import Path

from fishlib.errors import InputError, did_you_mean

MAX_FILE_BYTES = 2 * 1024**3
"""The largest table read, about 40 million detections."""

MAX_TEXT_BYTES = 256 * 1024**2
"""The largest file read whole as text, such as a MARK .inp."""

_BLOCK = 1024**2
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def existing_file(path: str | Path, limit: int = MAX_FILE_BYTES) -> Path:
    """The path, once it is known to be a readable file that is neither empty nor too large."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the path of a file in it.")
    if not path.is_file():
        beside = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"There is no file at {path}.{did_you_mean(path.name, beside)}")
    check_size(path, path.stat().st_size, limit)
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except OSError as error:
        raise InputError(
            f"{path.name} cannot be opened ({error.strerror}). Is it open in another program?"
        ) from error
    if empty:
        raise InputError(f"{path.name} is empty.")
    return path


def check_size(path: Path, size: int, limit: int) -> None:
    """Refuse a file whose contents are larger than the limit, in bytes."""
    if size > limit:
        raise InputError(
            f"{path.name} holds {size / _BLOCK:,.0f} MB, and the limit is {limit / _BLOCK:,.0f} MB."
            " Split it, or drop the columns that the analysis does not use."
        )


def detect_encoding(path: Path, encoding: str | None = None) -> str:
    """The file's encoding: the one given, a marked one, UTF-8, or else Windows-1252."""
    with path.open("rb") as file:
        head = file.read(_BLOCK)
    candidates = [encoding] if encoding else _candidates(head)
    for candidate in candidates:
        if _decodes(path, candidate):
            return "utf-8-sig" if codecs.lookup(candidate).name == "utf-8" else candidate
    if encoding:
        raise InputError(f"{path.name} is not {encoding} text. Leave encoding= out, or change it.")

    lines = head.decode(errors="replace").splitlines()
    bad = [number for number, line in enumerate(lines, 1) if "\ufffd" in line]
    if bad and b"\0" not in head and re.search(r"[À-ÿ]", "".join(lines)):
        raise InputError(
            f"{path.name} is UTF-8 text, but line {bad[0]} has a character in another encoding."
            " Retype it, or pass encoding= to fishlib.read_table."
        )

    from charset_normalizer import from_bytes

    guess = from_bytes(head).best()
    if guess is None or b"\0" in head:
        raise InputError(f"{path.name} is not a text file, or is damaged. Save it again as CSV.")
    raise InputError(
        f"{path.name} is not UTF-8, UTF-16 or Windows-1252 text. It may be {guess.encoding}: pass"
        f" encoding={guess.encoding!r} to fishlib.read_table, or save it again as CSV UTF-8."
    )


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """A whole text file, whatever its encoding, with every line ending turned to a newline."""
    path = existing_file(path, MAX_TEXT_BYTES)
    return path.read_text(detect_encoding(path, encoding)).rstrip("\x1a")


def _candidates(head: bytes) -> list[str]:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return [name]
    if b"\0" in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 100:
            return ["utf-16-le" if odd > even else "utf-16-be"]
        return []
    # Western text has its accents one or two at a time. Longer runs are another alphabet's code
    # page, which Windows-1252 would decode without complaint, into nonsense.
    # So would UTF-8 with one stray byte in it, which still has UTF-8's pairs.
    is_foreign = re.search(rb"[\x80-\x9f\xa1-\xff]{4}|\xc3[\x80-\xbf]", head)
    return ["utf-8"] if is_foreign else ["utf-8", "cp1252"]


def _decodes(path: Path, encoding: str) -> bool:
    try:
        with path.open(encoding=encoding) as file:
            while file.read(_BLOCK):
                pass
    except UnicodeError:
        return False
    except LookupError as error:
        raise InputError(f"encoding={encoding!r} is not one that Python knows.") from error
    return True
