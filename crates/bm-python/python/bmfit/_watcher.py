"""What a running job tells the user: progress, notes and warnings."""

import html
import inspect
import operator
import os
import shutil
import sys
import time
import warnings
from typing import Any, Self

# A job that ends within this many seconds shows no progress.
DELAY = 0.5
# Seconds between two drawings. Each is a message to a notebook's server.
INTERVAL = 0.2
BAR_WIDTH = 20
MOST_THREADS = 4096


class BmfitWarning(UserWarning):
    """A reason to doubt the data, a fit or a measurement."""


class ConvergenceWarning(BmfitWarning):
    """A fit did not meet its stop, so its model should not be relied on."""


def warn(text: str, category: type[Warning] = BmfitWarning) -> None:
    """Give a warning that points to the user's own line."""
    package, frame, level = os.path.dirname(__file__), inspect.currentframe(), 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


class Terminal:
    """One line on standard error."""

    def __init__(self) -> None:
        self._width = 0

    def draw(self, task: str, done: float | None, rest: str) -> None:
        """Replace the line."""
        bar = "" if done is None else f" [{'=' * round(BAR_WIDTH * done):{BAR_WIDTH}}] {done:4.0%}"
        line = f"{task}{bar} {rest}"[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def clear(self) -> None:
        """Erase the line."""
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = 0

    def note(self, text: str) -> None:
        """Print a line that stays."""
        print(text, file=sys.stderr)


class Notebook:
    """One output of a Jupyter cell, which is updated in place."""

    def __init__(self) -> None:
        self._handle: Any = None

    def draw(self, task: str, done: float | None, rest: str) -> None:
        """Replace the output."""
        bar = "<progress></progress>" if done is None else f'<progress value="{done}"></progress>'
        markup = f"{html.escape(task)} {bar} {html.escape(rest)}"
        self._show({"text/html": markup, "text/plain": f"{task} {rest}"})

    def clear(self) -> None:
        """Empty the output."""
        if self._handle is not None:
            self._show({"text/html": "", "text/plain": ""})

    def note(self, text: str) -> None:
        """Print a line that stays. Standard error would look like a failure here."""
        print(text)

    def _show(self, bundle: dict[str, str]) -> None:
        if self._handle is None:
            # The handle is kept first, so that it can be cleared after an interrupt in `display`.
            self._handle = sys.modules["IPython.display"].DisplayHandle()
            self._handle.display(bundle, raw=True)
        else:
            self._handle.update(bundle, raw=True)


def _screen() -> Terminal | Notebook | None:
    """Where someone is looking, if anywhere."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if hasattr(shell, "kernel") and "IPython.display" in sys.modules:
        return Notebook()
    is_terminal = getattr(sys.stderr, "isatty", lambda: False)()
    return Terminal() if is_terminal else None


class Watcher:
    """The caller's side of a native job, which calls `progress`, `note` and `warn`.

    `missed_stop` is the one warning, if any, that is a `ConvergenceWarning`.
    """

    def __init__(
        self,
        task: str,
        threads: int | None = None,
        quiet: bool = False,
        missed_stop: str | None = None,
    ) -> None:
        if threads is not None and not hasattr(threads, "__index__"):
            raise TypeError(f"`threads` takes an integer, not {type(threads).__name__}")
        if threads is not None and not 1 <= threads <= MOST_THREADS:
            raise ValueError(f"`threads` is {threads}; give 1 to {MOST_THREADS}, or None for all")
        self.threads = None if threads is None else operator.index(threads)
        self._task, self._missed_stop = task, missed_stop
        self._screen = None if quiet else _screen()
        self._began = time.monotonic()
        self._due = self._began + DELAY

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._clear()

    def progress(self, task: str, done: float | None, status: str) -> None:
        """Show what the job is doing, and the share of it that is done if that is known."""
        now = time.monotonic()
        if self._screen is not None and now >= self._due:
            self._due = now + INTERVAL
            self._screen.draw(task or self._task, done, f"{now - self._began:.0f} s {status}")

    def note(self, text: str) -> None:
        """Show something that is good to know."""
        self._clear()
        if self._screen is not None:
            self._screen.note(text)

    def warn(self, text: str) -> None:
        """Give a Python warning."""
        self._clear()
        warn(text, ConvergenceWarning if text == self._missed_stop else BmfitWarning)

    def _clear(self) -> None:
        if self._screen is not None:
            self._screen.clear()
