"""The raster that `cargo xtask bench-peers` hands to a peer."""

from importlib import import_module
from typing import Any

np = import_module("numpy")


def read_raster(raster: dict[str, Any]) -> Any:
    """Unpack blocks of 64 samples, each one word a unit, into a matrix of 0 and 1."""
    words = np.fromfile(raster["path"], np.uint8).reshape(-1, raster["units"], 8)
    bits = np.unpackbits(words, axis=2, bitorder="little").transpose(0, 2, 1)
    return bits.reshape(-1, raster["units"])[: raster["samples"]]


def distinct_patterns(raster: Any) -> tuple[Any, Any]:
    """Give each distinct row once, and its share of the rows."""
    packed = np.ascontiguousarray(np.packbits(raster, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return raster[first], counts / len(raster)
