"""A progress bar for long work, in a notebook or a terminal, that leaves nothing behind."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

type Report = Callable[[float, str], None]

_BLANK = {"text/plain": "", "text/html": ""}


@contextmanager
def progress_bar(show: bool = True) -> Iterator[Report]:
    """Yield ``report(share_done, label)``. Nothing is drawn where output goes to a file."""
    ipython: Any = sys.modules.get("IPython")
    if not show:
        yield lambda share, label: None
    elif ipython and hasattr(ipython.get_ipython(), "kernel"):
        from IPython.display import display

        # The output starts and ends blank, so a saved notebook is the same on every run.
        handle = display(_BLANK, raw=True, display_id=True)

        def draw(share: float, label: str) -> None:
            bar = f'<progress value="{share:.3f}"></progress> {escape(label)}'
            handle.update({"text/plain": f"{label} {share:.0%}", "text/html": bar}, raw=True)

        try:
            yield draw
        finally:
            handle.update(_BLANK, raw=True)
    else:
        from tqdm import tqdm

        layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
        with tqdm(total=1.0, bar_format=layout, disable=None, leave=False) as bar:

            def advance(share: float, label: str) -> None:
                bar.n = share
                bar.set_description_str(label)

            yield advance
