"""The result of `Model.landscape`."""

import os
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _display, _native
from ._arguments import check_outputs
from ._table import Table
from ._types import Floats, Path, Raster


class Landscape:
    """A model's local minima, from the lowest, with their basins and the saddles between them.

    Attributes:
        states: One minimum a row, in 0 and 1, with the units in the model's order.
        minima: One row a minimum: its `energy`, and the `probability` of its basin. With data also
            the `samples` in it and their share (`occupancy`), the `visits` to it, their mean
            `dwell_time` in samples, and its `survival` in fits to resamples.
        saddles: For each two minima, the lowest that a path's highest energy can be.
        transitions: How often the data go from the basin of the row to that of the column.
        basins: For each sample of the data, the row of its minimum; -1 if that is not listed.
        method: "exact", or "search", which can miss minima and gives upper bounds for saddles.
        notes: What was not searched or measured.
        warnings: Reasons to doubt the result.
    """

    def __init__(self, found: dict[str, Any], basins: list[int]) -> None:
        self._found, summary = found, found["summary"]
        self.states: Raster = np.array([row["state"] for row in summary["minima"]], dtype=np.uint8)
        self.minima: Table = Table._of_rows(summary["minima"])
        del self.minima["state"]
        self.saddles: Floats = np.array(summary["saddles"], dtype=np.float64)
        counts = summary["transitions"]
        self.transitions: NDArray[np.int64] | None = None if counts is None else np.array(counts)
        self.basins: NDArray[np.int64] | None = np.array(basins) if basins else None
        self.method: str = summary["method"]
        self.notes: list[str] = summary["notes"]
        self.warnings: list[str] = summary["warnings"]

    def to_dict(self) -> dict[str, Any]:
        """What `bm landscape --json` gives."""
        return dict(self._found["summary"])

    def save(self, path: Path) -> None:
        """Write the page with the disconnectivity graph, or as .svg that chart alone."""
        check_outputs({"path": path})
        ending = os.path.splitext(path)[1].lower()
        if ending not in (".svg", ".html", ".htm", ""):
            raise ValueError("end the name with .html for a page, or with .svg for the graph")
        is_chart = ending == ".svg"
        _native.write_text(path, self._found["svg" if is_chart else "html"])

    def __repr__(self) -> str:
        table, notes = _display.text_table(self._found["rows"]), [f"note: {x}" for x in self.notes]
        return "\n".join([self._found["headline"], table, *notes])

    def _repr_html_(self) -> str:
        heading, *rows = self._found["rows"]
        return (
            "".join(f"<p>{escape(text)}</p>" for text in [self._found["headline"], *self.notes])
            + _display.html_warnings(self.warnings)
            + _display.image(self._found["svg"], "The disconnectivity graph")
            + _display.html_table(rows, heading)
        )
