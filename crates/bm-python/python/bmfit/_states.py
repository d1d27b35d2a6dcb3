"""States to ask a model about, which may be far too few to pass for a recording."""

import operator
from typing import Any

import numpy as np

from . import _native
from ._arguments import is_path, is_sparse
from ._containers import all_columns, as_source
from ._recording import Recording
from ._types import Data
from ._watcher import Watcher


class Unconcerned(Watcher):
    """For samples that are only scored, where it is no fault that they are few or a unit silent."""

    def warn(self, text: str) -> None:
        """Say nothing."""


def is_single(X: Data) -> bool:
    """Whether X is one state, and not a list of them."""
    return not (isinstance(X, Recording) or is_path(X) or is_sparse(X)) and np.ndim(X) == 1


def as_states(X: Data, threads: int | None, threshold: float | None = None) -> _native.Recording:
    """A Recording, one state, or a matrix or file with one state a row, coded as for `read`."""
    if isinstance(X, Recording):
        return X._native
    options: dict[str, Any] = {"layout": "raster", "unit_axis": 1, "independent": True}
    if is_single(X):
        X = X.to_frame().T if hasattr(X, "to_frame") else np.atleast_2d(X)
    options["threshold"] = threshold
    with Unconcerned("reading", threads, quiet=True) as reader:
        return _native.read(as_source(all_columns(X), options), options, "", reader)


def held_units(hold: Any, names: list[str]) -> list[str]:
    """The units to hold, with any states, as `bm sample --hold` takes them."""

    def name(unit: int | str) -> str:
        if isinstance(unit, bool | np.bool_):
            raise TypeError("`hold` takes no mask; pass `hold=numpy.flatnonzero(mask)`")
        if not isinstance(unit, str) and not 0 <= operator.index(unit) < len(names):
            raise ValueError(f"`hold` is given {unit}, and the model has no unit at that position")
        return (unit if isinstance(unit, str) else names[unit]).replace(",", "\\,")

    if hasattr(hold, "items"):
        states = {1: "1", 0: "0", -1: "0"}
        return [f"{name(unit)}={states.get(state, state)}" for unit, state in hold.items()]
    units: Any = [] if hold is None else [hold] if np.isscalar(hold) else hold
    return [name(unit) for unit in units]
