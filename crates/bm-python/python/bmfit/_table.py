"""A table of results that needs no pandas, and converts to it."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _display

if TYPE_CHECKING:
    import pandas

# A longer table shows only this many rows, from its start and its end.
SHOWN_ROWS = 40
# The columns that hold positions or counts, and so can index an array.
WHOLE_NUMBERS = {
    "i",
    "j",
    "k",
    "unit",
    "row",
    "value_place",
    "sample",
    "place_i",
    "place_j",
    "rank",
}


class Table(dict[str, NDArray[Any]]):
    """Columns of equal length, as a dictionary of NumPy arrays.

    `table["beta"]` and `table.beta` give a column. `table.to_pandas()` and
    `pandas.DataFrame(table)` give a DataFrame. A number that is undefined is NaN.
    """

    @classmethod
    def _of_rows(cls, rows: Sequence[Mapping[str, Any]]) -> Self:
        def column(name: str) -> NDArray[Any]:
            values = [row[name] for row in rows]
            if any(isinstance(value, str) for value in values):
                return np.array(values, dtype=object)
            return np.array([np.nan if value is None else value for value in values])

        return cls({name: column(name) for name in rows[0]})

    @classmethod
    def _of_floats(cls, columns: Iterable[tuple[str, bytearray]]) -> Self:
        table = cls({name: np.frombuffer(floats, dtype=np.float64) for name, floats in columns})
        table.update({name: table[name].astype(int) for name in WHOLE_NUMBERS & table.keys()})
        return table

    @classmethod
    def _of_trace(cls, text: str) -> Self:
        names, *rows = csv.reader(text.splitlines())
        table = cls()
        for place, name in enumerate(names):
            cells = [float(row[place] or "nan") for row in rows]
            table[name] = np.array(cells, dtype=int if name == "step" else float)
        return table

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in self:
            raise AttributeError(f"the table has no column {name!r}; it has {', '.join(self)}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def to_pandas(self) -> "pandas.DataFrame":
        """The table as a DataFrame. This needs pandas."""
        import pandas

        return pandas.DataFrame(self)

    def _cells(self) -> list[list[str]]:
        def row(index: int) -> list[str]:
            values = (column[index] for column in self.values())
            return [f"{value:.6g}" if isinstance(value, float) else str(value) for value in values]

        count = len(next(iter(self.values()), ()))
        if count <= SHOWN_ROWS:
            return [row(index) for index in range(count)]
        ends = [
            [row(index) for index in range(a, a + SHOWN_ROWS // 2)] for a in (0, -SHOWN_ROWS // 2)
        ]
        return [*ends[0], ["…"] * len(self), *ends[1]]

    def __repr__(self) -> str:
        return _display.text_table([list(self), *self._cells()])

    def _repr_html_(self) -> str:
        return _display.html_table(self._cells(), list(self))
