"""A button that takes a reader's own files, where there is no shared disk, as on Binder."""

from collections.abc import Mapping
from html import escape
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets as widgets


def upload(folder: str | Path) -> widgets.Widget:
    """A button that saves the chosen files in a folder, never over a different file."""
    return _Uploader(Path(folder))


class _Uploader(widgets.VBox):
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.button = widgets.FileUpload(multiple=True, description="Upload")
        self.message = widgets.HTML()
        super().__init__([self.button, self.message])
        self.button.observe(self._receive, names="value")

    def _receive(self, change: Mapping[str, Any]) -> None:
        lines = [self._save(file["name"], bytes(file["content"])) for file in change["new"]]
        self.message.value = "<br>".join(map(escape, lines))

    def _save(self, name: str, content: bytes) -> str:
        plain = Path(PureWindowsPath(name).name.strip(". ") or "upload")  # Splits on / and \.
        names = (f"{plain.stem}-{n}{plain.suffix}" if n > 1 else plain for n in count(1))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            path = next(
                path
                for path in map(self.folder.joinpath, names)
                if not path.exists() or (path.is_file() and path.read_bytes() == content)
            )
            path.write_bytes(content)
        except OSError as error:
            return f"Could not save {name}: {error.strerror}."
        return f'Saved as "{path.as_posix()}"'

    def __repr__(self) -> str:
        return "An upload button appears here when the cell is run."
