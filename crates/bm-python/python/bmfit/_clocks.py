"""Data that carry their own times, and the keyword arguments that must agree with them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arguments import is_instance
from ._types import Floats

# The width in seconds that the library takes a sample to have, if nothing states one.
DEFAULT_BIN = 0.02
# Two steps of a clock are the same if they differ by less than this share. Times that were rounded
# or kept as float32 jitter, while a wrong width is off by far more.
JITTER = 0.01


def selects_time(options: Mapping[str, Any]) -> bool:
    """Whether the options keep only a part of the time."""
    return any(options.get(name) is not None for name in ("start", "end", "intervals"))


def keep_seconds(options: dict[str, Any]) -> None:
    """Keep the options from scaling times again that were converted to seconds."""
    if options.get("time_unit") not in (None, "s"):
        raise ValueError("the times in `data` carry their own unit; leave out `time_unit`")
    if options.get("sample_rate") is not None:
        options["time_unit"] = "s"


def index_times(index: Any) -> Floats | None:
    """What a pandas index holds, if that may be times. Dates count seconds from the first."""
    kind = getattr(index.dtype, "kind", None)
    if kind not in ("f", "m", "M") or len(index) == 0:
        return None
    elapsed = index - index[0] if kind == "M" else index
    times: Floats = (elapsed if kind == "f" else elapsed.total_seconds()).to_numpy(np.float64)
    return times


def usual_step(times: Floats) -> float | None:
    """The step by which most of the times rise, as those of a raster do, and spikes do not."""
    steps = np.diff(times)
    median = np.median(steps) if len(steps) else np.nan
    usual = steps[np.abs(steps - median) < JITTER * median]
    # Nine digits give 0.02 again where the differences are 0.019999999999999574 and the like.
    return float(f"{usual.mean():.9g}") if 2 * len(usual) > len(steps) else None


def follow_stamps(data: Any, options: dict[str, Any]) -> None:
    """Take the width of a sample from a raster's time stamps, and refuse options against them.

    The library knows only that sample k begins at k times the width.
    """
    if is_instance(data, "pynapple", "TsdFrame"):
        times, are_seconds, method = data.times(), True, "restrict"
    elif (
        is_instance(data, "pandas", "DataFrame") and (times := index_times(data.index)) is not None
    ):
        # Bare numbers may be in any unit, and dates are seldom those of time bins.
        are_seconds, method = data.index.dtype.kind == "m", "loc"
    else:
        return
    step, stated = usual_step(times), options.get("bin")
    if step is None and method == "loc":
        return
    if are_seconds and step is not None:
        if stated is None:
            options["bin"] = step
        elif isinstance(stated, int | float | np.number) and abs(stated - step) > JITTER * step:
            raise ValueError(
                f"`bin` is {stated:g}, but the samples in `data` are {step:g} s apart, and a "
                "raster is not binned again; leave out `bin`, or pass the spike times"
            )
    if selects_time(options):
        width = options.get("bin") or DEFAULT_BIN
        if not isinstance(width, int | float | np.number):
            width = step or DEFAULT_BIN
        # A stamp may mark the start, the middle or the end of its bin.
        places = times / width - np.arange(len(times))
        if not (np.abs(places - 0.5) <= 0.5 + JITTER).all():
            raise ValueError(
                f"`start`, `end` and `intervals` would count steps of {width:g} s from the first "
                f"row, and the times of `data` run otherwise; select the rows with its `{method}`"
            )
