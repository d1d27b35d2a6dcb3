"""What differs between two conditions."""

import json
import os
from html import escape
from typing import Any, Unpack

from . import _display, _native
from ._arguments import check_outputs, is_path, keywords
from ._recording import as_recording
from ._table import Table
from ._types import Data, Path, ReadOptions
from ._watcher import Watcher


class Changes:
    """What differs between two conditions. A difference is the second less the first.

    Attributes:
        headline: Whether the couplings and the rates differ, in a sentence.
        conditions: The names of the two.
        couplings: One row a pair: `J_a`, `J_b`, `difference`, `error`, `p`, `q` and `significant`.
        rates: The same for each unit's probability of being active.
        couplings_p, rates_p: The p-value of no coupling having changed, and of no rate.
        decoding: How often the likelihood ratio tells the condition of held-out data: `accuracy`
            and `accuracy_of_rates` for one sample, each with its `_error`, and `trials_right`.
        warnings: Reasons to doubt the comparison.
    """

    def __init__(self, found: dict[str, Any]) -> None:
        self._found, summary = found, found["summary"]
        self.headline: str = summary["headline"]
        self.conditions: list[str] = summary["conditions"]
        self.couplings: Table = Table._of_rows(summary["couplings"] or [{}])
        self.rates: Table = Table._of_rows(summary["rates"])
        self.couplings_p: float = summary["couplings_p"]
        self.rates_p: float = summary["rates_p"]
        self.decoding: dict[str, Any] | None = summary["decoding"]
        self.warnings: list[str] = summary["warnings"]

    def to_dict(self) -> dict[str, Any]:
        """What `bm compare --json` gives."""
        return dict(self._found["summary"])

    def save(self, path: Path) -> None:
        """Write the table of the pairs as .csv, or the page as .html."""
        check_outputs({"path": path})
        _native.write_text(path, self._found["html" if _native.writes_page(path) else "pairs"])

    def __repr__(self) -> str:
        return f"{self.headline}\n{_display.text_table(self._found['facts'])}"

    def _repr_html_(self) -> str:
        facts = _display.html_table(self._found["facts"])
        return f"<p>{escape(self.headline)}</p>{facts}{_display.html_warnings(self.warnings)}"


def compare(
    a: Data,
    b: Data = None,
    *,
    by: str | None = None,
    fdr: float | None = None,
    output: Path | None = None,
    rates: Path | None = None,
    seed: int = 0,
    threads: int | None = None,
    quiet: bool = False,
    **read_options: Unpack[ReadOptions],
) -> Changes:
    """Find which rates and which couplings differ between two recordings of the same units.

    Args:
        a, b: Each a Recording, or anything that `read` takes, with its `read_options`.
        by: In place of `b`, a label of `a` that has two values. "x:2" cuts one of numbers in two.
        fdr: The false-discovery rate; 0.05 by default.
        output: Also write the table of the pairs as .csv, or a page as .html.
        rates: Also write the table of the units as CSV.
        seed, threads, quiet: As in `read`.
    """
    arguments = keywords(locals())
    if (b is None) == (by is None):
        raise TypeError("give two recordings, or one with `by`")
    first = as_recording(a, read_options, arguments, by)
    second = None if b is None else as_recording(b, read_options, arguments)
    inputs = first._files + ([] if second is None else second._files)
    check_outputs({"output": output, "rates": rates}, inputs)
    if output is not None:
        _native.writes_page(output)
    names = [os.path.basename(x) if is_path(x) else name for x, name in ((a, "a"), (b, "b"))]
    arguments["conditions"] = names if names[0] != names[1] else ["a", "b"]
    with Watcher("comparing", threads, quiet) as watcher:
        other = None if second is None else second._native
        found = Changes(json.loads(_native.compare(first._native, other, arguments, watcher)))
    if output is not None:
        found.save(output)
    if rates is not None:
        _native.write_text(rates, found._found["units"])
    return found
