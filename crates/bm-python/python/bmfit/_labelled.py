"""A model whose fields depend on a label."""

import json
from typing import Any, Literal, Unpack

import numpy as np

from . import _native
from ._arguments import check_outputs, is_path, keywords, unpack
from ._labels import spelled_value
from ._model import Model
from ._recording import as_recording
from ._table import Table
from ._types import Data, Floats, Format, Path, Raster, ReadOptions
from ._watcher import Watcher


class LabelledModel:
    """Couplings that all values of a label share, with fields for each: `fit(..., fields_by=...)`.

    Attributes:
        label: The label, with the range of any bins.
        values: Its values, as numbers if all are whole ones.
        h: The fields, with one row a value.
        firing_probability: The probability of each unit's being active that they were fitted to.
        J, J_error, names, units, record: As in a `Model`.
    """

    def __init__(self, native: _native.LabelledModel) -> None:
        shared, label, values = native.parts()
        self._native, self._shared = native, Model._of(shared)
        are_whole = all(value.removeprefix("-").isdecimal() for value in values)
        self.label: str = label
        self.values: list[Any] = [int(value) for value in values] if are_whole else values
        fields, firing = (np.frombuffer(x).reshape(len(values), -1) for x in native.numbers())
        self.h: Floats = fields
        self.firing_probability: Floats = firing
        self.J: Floats = self._shared.J
        self.J_error: Floats | None = self._shared.J_error
        self.names: list[str] | None = self._shared.names
        self.units: int = self._shared.units
        self.record: dict[str, Any] | None = self._shared.record

    def at(self, value: object) -> Model:
        """The ordinary model at one value. For a binned label any number in the bin will do."""
        return Model._of(self._native.at(spelled_value(value)))

    def edges(self, *, fdr: float | None = None) -> Table:
        """One row a pair, as in `Model.edges`. The test is given the label too."""
        return self._shared.edges(fdr=fdr)

    def sample(
        self,
        count: int,
        *,
        beta: float = 1.0,
        sampler: Literal["auto", "exact", "metropolis", "heat-bath", "tempering"] = "auto",
        output: Path | None = None,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
    ) -> Raster:
        """Draw `count` trials, as trials × units × values. The rest is as in `Model.sample`."""
        arguments = keywords(locals())
        check_outputs({"output": output})
        with Watcher("sampling", threads, quiet) as watcher:
            rows = unpack(*self._native.sample(arguments, watcher))
        return rows.reshape(-1, len(self.values), self.units).transpose(0, 2, 1)

    def evaluate(
        self,
        data: Data,
        *,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
        **read_options: Unpack[ReadOptions],
    ) -> dict[str, Any]:
        """How well its samples reproduce the data's mean `response` and `noise_covariances`.

        It gives what `bm evaluate --json` does.
        """
        arguments = keywords(locals())
        recording = as_recording(data, read_options, arguments, self.label)
        with Watcher("evaluating", threads, quiet) as watcher:
            return dict(json.loads(self._native.evaluate(recording._native, arguments, watcher)))

    def save(self, path: Path, *, to: Format | None = None, quiet: bool = False) -> None:
        """Write the model as JSON, or with `to="edges"` its couplings."""
        check_outputs({"path": path})
        if to == "edges":
            return self._shared.save(path, to=to, quiet=quiet)
        if to != "json" and (to is not None or not str(path).lower().endswith(".json")):
            raise ValueError("this model is kept only as .json; `at` gives one for other formats")
        _native.write_text(path, self._native.to_json())

    def __getstate__(self) -> str:
        return self._native.to_json()

    def __setstate__(self, state: str) -> None:
        LabelledModel.__init__(self, _native.LabelledModel.from_json(state))

    def __repr__(self) -> str:
        size = f"{self.units} units, with fields for {len(self.values)} values of {self.label}"
        return f"<bmfit.LabelledModel: {size}>"


def load(path: Path, *, from_: Format | None = None) -> Model | Any:
    """Read a model in any of our formats, or in that of ACE, ConIII or dimod.

    The format is told from the content. Only a bare list of numbers needs `from_`, which is then
    "ace" for 0/1 coding or "coniii" for ±1. A fit with `fields_by` gives a `LabelledModel`.
    """
    arguments = keywords(locals())
    if is_path(path) and (labelled := _native.LabelledModel.load(path)) is not None:
        return LabelledModel(labelled)
    with Watcher("reading") as watcher:
        return Model._of(_native.Model.load(arguments, watcher))
