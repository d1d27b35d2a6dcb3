"""Check that `bm` reads HDF5 files as h5py does, or refuses them.

Usage: python compare_h5py.py PATH_TO_BM

Writes a matrix of format versions, chunk indexes, maximum shapes, filters and types with h5py, has
`bm bin` cut each at a threshold, and compares the raster with what h5py reads back. It fails on a
wrong raster, and on a refusal other than those that are expected. Needs numpy and h5py.
"""

import struct
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

# These have no type stubs.
h5py, np = map(import_module, ["h5py", "numpy"])

VERSIONS = ["earliest", "v108", "v110", "latest"]
SHAPE = (7, 53)
THRESHOLD = 49.5
# From HDF5 1.10 on, the chunks and the maximum shape decide which index a dataset gets.
STORAGE: dict[str, dict[str, Any]] = {
    "single chunk": {"chunks": SHAPE},
    "fixed array": {"chunks": (2, 10)},
    "fixed array, more rows": {"chunks": (2, 10), "maxshape": (20, 53)},
    "fixed array, more columns": {"chunks": (2, 10), "maxshape": (7, 90)},
    "fixed array, more of both": {"chunks": (3, 8), "maxshape": (11, 200)},
    "paged fixed array": {"chunks": (1, 1), "maxshape": (9, 700)},
    "extensible array": {"chunks": (2, 10), "maxshape": (None, 53)},
    "extensible array, more columns": {"chunks": (1, 2), "maxshape": (None, 90)},
    "extensible array by column": {"chunks": (2, 3), "maxshape": (7, None)},
    "extensible array by column, more rows": {"chunks": (2, 10), "maxshape": (12, None)},
    "B-tree": {"chunks": (1, 2), "maxshape": (None, None)},
}
FILTERS: dict[str, dict[str, Any]] = {
    "none": {},
    "gzip": {"compression": "gzip"},
    "shuffle, gzip and checksum": {"compression": "gzip", "shuffle": True, "fletcher32": True},
    "lzf": {"compression": "lzf"},
    "scale-offset": {"scaleoffset": 0},
}
TYPES = [order + kind for order in "<>" for kind in "i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8".split()]


@dataclass
class Case:
    """A file with a dataset `x`, whose units lie along `axis`."""

    name: str
    write: Callable[[Any], None]
    axis: int = 0
    may_refuse: bool = False
    old_layout: int | None = None


def values(shape: tuple[int, ...] = SHAPE, dtype: str = "<i4") -> Any:
    """Make numbers round the threshold, some of them negative if the type allows."""
    low = 0 if np.dtype(dtype).kind == "u" else -20
    return np.random.default_rng(0).integers(low, 120, shape).astype(dtype)


def plain(file: Any, shape: tuple[int, ...] = SHAPE, dtype: str = "<i4", **settings: Any) -> None:
    """Write all values at once."""
    file.create_dataset("x", data=values(shape, dtype), **settings)


def partly_written(file: Any, **settings: Any) -> None:
    """Leave chunks unwritten, so that they hold a fill value above the threshold."""
    dataset = file.create_dataset("x", SHAPE, "<f8", fillvalue=77, **settings)
    dataset[2:5, 15:33] = values((3, 18))


def shrunk(file: Any, **settings: Any) -> None:
    """Write more than is kept."""
    plain(file, **settings)
    file["x"].resize((5, 31))


def low_level(file: Any, prepare: Callable[[Any], Any], dtype: Any, most: Any = SHAPE) -> None:
    """Write with creation properties or a type that h5py's usual interface does not offer."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    prepare(properties)
    space = h5py.h5s.create_simple(SHAPE, most)
    dataset = h5py.h5d.create(file.id, b"x", dtype, space, dcpl=properties)
    dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, values())


def implicit_index(properties: Any) -> None:
    """Allocate all chunks at once, so that they need no index."""
    properties.set_chunk((2, 10))
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)


def compact(properties: Any) -> None:
    """Keep the values in the header."""
    properties.set_layout(h5py.h5d.COMPACT)


def n_bit(properties: Any) -> None:
    """Store only the bits in use."""
    properties.set_chunk((2, 10))
    properties.set_filter(h5py.h5z.FILTER_NBIT)


def narrow(base: Any, precision: int, offset: int) -> Any:
    """Make an integer type with spare bits."""
    dtype = base.copy()
    dtype.set_precision(precision)
    dtype.set_offset(offset)
    return dtype


def brain_float() -> Any:
    """Make bfloat16, which has the size of a half float and other fields."""
    dtype = h5py.h5t.IEEE_F32LE.copy()
    dtype.set_fields(15, 7, 8, 0, 7)
    dtype.set_precision(16)
    dtype.set_size(2)
    return dtype


def among_many(file: Any) -> None:
    """Write a large group and many attributes, and reach `x` by a soft link."""
    for index in range(300):
        file[f"setting {index}"] = index
    file["deep/down"] = values()
    file["deep/down"].attrs.update({f"a{index}": index for index in range(40)})
    file["x"] = h5py.SoftLink("/deep/down")
    file["type"] = np.dtype("f8")


def virtual(file: Any) -> None:
    """Map another dataset."""
    layout = h5py.VirtualLayout(SHAPE, "<i4")
    layout[:] = h5py.VirtualSource(file.create_dataset("source", data=values()))
    file.create_virtual_dataset("x", layout)


def external(file: Any) -> None:
    """Keep the values in a raw file."""
    plain(file, external=[(file.filename + ".raw", 0, h5py.h5f.UNLIMITED)])


def cases() -> Iterator[Case]:
    """List the files to write in each format version."""
    yield Case("contiguous", plain)
    for (index, storage), (name, filters) in product(STORAGE.items(), FILTERS.items()):
        yield Case(f"{index}, filter {name}", partial(plain, **storage, **filters))
    for index, storage in STORAGE.items():
        yield Case(f"{index}, partly written", partial(partly_written, **storage))
        yield Case(f"{index}, shrunk", partial(shrunk, **storage))
    for dtype in TYPES:
        yield Case(f"type {dtype}", partial(plain, dtype=dtype))
        growing = STORAGE["fixed array, more of both"]
        yield Case(f"type {dtype}, shuffled", partial(plain, dtype=dtype, shuffle=True, **growing))
    for most in [(5, 6, 17), (5, 9, 17), (8, 6, 40), (None, 9, 40), (8, None, 40), (8, 9, None)]:
        write = partial(plain, shape=(5, 6, 17), chunks=(2, 4, 5), maxshape=most)
        yield Case(f"three axes up to {most}", write, axis=1)
    if "szip" in h5py.filters.encode:
        yield Case("szip", partial(plain, chunks=(4, 16), maxshape=(7, 90), compression="szip"))
    integer = h5py.h5t.STD_I32LE
    for limit in [SHAPE, (9, 90)]:
        write = partial(low_level, prepare=implicit_index, dtype=integer, most=limit)
        yield Case(f"implicit index up to {limit}", write)
    yield Case("compact", partial(low_level, prepare=compact, dtype=integer))
    yield Case("among many", among_many)
    unsigned = narrow(h5py.h5t.STD_U16LE, 12, 0)
    yield Case("12 bits, unsigned", partial(low_level, prepare=n_bit, dtype=unsigned))
    unusual = {
        "12 bits, signed": narrow(h5py.h5t.STD_I16LE, 12, 0),
        "12 bits, shifted": narrow(h5py.h5t.STD_U16LE, 12, 3),
        "bfloat16": brain_float(),
    }
    for name, kind in unusual.items():
        yield Case(name, partial(low_level, prepare=compact, dtype=kind), may_refuse=True)
    yield Case("virtual", virtual, may_refuse=True)
    yield Case("external", external, may_refuse=True)


def large_cases() -> Iterator[Case]:
    """List files that `bm` reads in several slabs."""
    write = partial(plain, shape=(9, 250_000), dtype="<f8")
    yield Case("large, contiguous", write)
    for most in [(9, 300_000), (None, 300_000), (12, None)]:
        yield Case(f"large, up to {most}", partial(write, chunks=(2, 9000), maxshape=most))


def old_cases() -> Iterator[Case]:
    """List files whose layout message is rewritten as libraries before HDF5 1.6.3 wrote it."""
    writers: dict[str, Callable[[Any], None]] = {
        "contiguous": plain,
        "chunked": partial(plain, chunks=(2, 10), compression="gzip"),
        "compact": partial(low_level, prepare=compact, dtype=h5py.h5t.STD_I32LE),
    }
    for (name, write), version in product(writers.items(), [1, 2]):
        yield Case(f"{name}, layout message {version}", write, old_layout=version)


def rewrite_layout(path: Path, header: int, version: int) -> None:
    """Replace the version 3 layout message of 32-bit integers in a version 1 object header."""
    content = bytearray(path.read_bytes())
    start = header + 16
    end = start + struct.unpack_from("<I", content, header + 8)[0]
    messages, at = [], start
    while at < end:
        kind, size = struct.unpack_from("<HH", content, at)
        body = bytes(content[at + 8 : at + 8 + size])
        at += 8 + size
        if kind == 8:
            sides = struct.pack("<3I", *SHAPE, 4)
            rest = {
                0: sides + body[2:4] + bytes(2) + body[4 : 4 + 4 * SHAPE[0] * SHAPE[1]],
                1: body[2:10] + sides,
                2: body[3:23],
            }[body[1]]
            body = bytes([version, 3, body[1], 0, 0, 0, 0, 0]) + rest
            body += bytes(-len(body) % 8)
        # Leaving out padding, fill values and times makes room for the longer message.
        if kind not in (0, 4, 5, 18):
            messages.append(struct.pack("<HH4x", kind, len(body)) + body)
    if spare := end - start - sum(map(len, messages)):
        messages.append(struct.pack("<HH4x", 0, spare - 8) + bytes(spare - 8))
    content[start:end] = b"".join(messages)
    struct.pack_into("<H", content, header + 2, len(messages))
    path.write_bytes(content)


def compare(program: str, folder: Path, case: Case, version: str, userblock: int) -> str:
    """Write one file, and say how `bm` fared with it."""
    path, output = folder / "case.h5", folder / "raster.npy"
    with h5py.File(path, "w", libver=(version, "latest"), userblock_size=userblock) as file:
        case.write(file)
        header = h5py.h5o.get_info(file["x"].id).addr
    if case.old_layout:
        rewrite_layout(path, userblock + header, case.old_layout)
    with h5py.File(path) as file:
        active = np.moveaxis(file["x"].astype("f8")[()], case.axis, -1) > THRESHOLD
    flags = f"--variable x --threshold {THRESHOLD} --unit-axis {case.axis} --quiet"
    command = [program, "bin", str(path), "-o", str(output), *flags.split()]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    if run.returncode == 0 and np.array_equal(
        np.load(output), active.reshape(-1, active.shape[-1])
    ):
        return "same"
    if run.returncode == 1 and case.may_refuse:
        return "refused"
    print(f"{version}, {case.name}: exit {run.returncode}, {run.stderr or 'a wrong raster'}")
    return "failed"


def main() -> int:
    """Run all cases."""
    runs = [(case, version, 0) for case, version in product(cases(), VERSIONS)]
    runs += [(case, "latest", 512) for case in cases()]
    runs += [(case, "latest", 0) for case in large_cases()]
    runs += [(case, "earliest", block) for case, block in product(old_cases(), [0, 512])]
    with TemporaryDirectory() as folder:
        tally = Counter(compare(sys.argv[1], Path(folder), *run) for run in runs)
    print(
        f"{tally['same']} files read as h5py {h5py.__version__} reads them, "
        f"{tally['refused']} refused as expected, {tally['failed']} failed"
    )
    return int(tally["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
