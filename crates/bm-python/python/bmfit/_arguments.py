"""Arguments on their way to the native module, and rasters on their way back."""

import datetime
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._types import Path, Raster

# The keyword arguments that have a physical unit, and the unit that a bare number has.
UNITS = dict.fromkeys(["bin", "start", "end", "intervals", "time_limit", "checkpoint_every"], "s")
UNITS |= dict.fromkeys(["sample_rate", "min_rate"], "Hz")


def is_instance(value: object, module: str, name: str) -> bool:
    """Whether `value` is of a class from an optional library, which is never imported here."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def is_sparse(value: object) -> bool:
    """Whether `value` is one of SciPy's sparse matrices or arrays."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def is_path(value: object) -> bool:
    """Whether `value` names a file."""
    return isinstance(value, str | os.PathLike)


def keywords(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A call's arguments, with times that carry a unit turned into seconds."""
    return {
        name: _bare(name, value) if name in UNITS else value for name, value in arguments.items()
    }


def _bare(name: str, value: Any) -> Any:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return value / np.timedelta64(1, "s")
    if is_instance(value, "quantities", "Quantity"):
        try:
            return magnitude(value, UNITS[name]).tolist()
        except ValueError as cause:
            raise ValueError(f"`{name}` must be convertible to {UNITS[name]}") from cause
    if is_instance(value, "pynapple", "IntervalSet"):
        return np.column_stack([value.start, value.end])
    if is_instance(value, "pandas", "DataFrame"):
        bounds = [c for c in value if str(c).startswith(("start", "stop", "end"))]
        return (value[bounds] if value.shape[1] > 2 and len(bounds) == 2 else value).to_numpy()
    if isinstance(value, list | tuple):
        return [_bare(name, item) for item in value]
    return value


def magnitude(quantity: Any, unit: str) -> Any:
    """The numbers of a `quantities.Quantity` in `unit`, as float64 whatever their own type."""
    factor = float(quantity.units.rescale(unit).magnitude)
    numbers = np.asarray(quantity.magnitude, dtype=np.float64)
    # Dividing by 1000 rounds as the text "20ms" does; multiplying by 0.001 need not.
    divisor = round(1 / factor)
    return numbers / divisor if abs(divisor * factor - 1) < 1e-12 else numbers * factor


def check_outputs(outputs: Mapping[str, Path | None], inputs: Iterable[Any] = ()) -> None:
    """Refuse, before the work, outputs that cannot be written or that would overwrite an input."""
    for name, path in outputs.items():
        if path is not None and not is_path(path):
            raise TypeError(f"`{name}` takes a path, not {type(path).__name__}")
    paths = [path for path in outputs.values() if path is not None]
    _native.check_outputs(paths, [path for path in inputs if is_path(path)])


def unpack(words: bytes, samples: int, units: int) -> Raster:
    """A raster from its bits, of which each word holds 64 samples of one unit."""
    blocks = np.frombuffer(words, dtype=np.uint64).reshape(-1, units)
    raster = np.empty((samples, units), dtype=np.uint8)
    for bit in range(64):
        rows = raster[bit::64]
        rows[:] = (blocks[: len(rows)] >> np.uint64(bit)) & np.uint64(1)
    return raster
