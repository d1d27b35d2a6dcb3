"""Comparing rules and strengths on held-out data."""

import json
import pathlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack

from . import _display, _native
from ._arguments import keywords
from ._labelled import load
from ._model import Model
from ._recording import as_recording
from ._table import Table
from ._types import Data, Family, Method, Path, ReadOptions
from ._watcher import Watcher

if TYPE_CHECKING:
    import pandas

Rule: TypeAlias = Literal["none", "l1", "l2", "heat", "unlearning", "centred", "early"]
Strengths: TypeAlias = Iterable[float] | float | None


@dataclass(frozen=True)
class Recommendation:
    """A model that a scan recommends.

    Attributes:
        rule, strength: Its point in the scan. The plain fit has no strength.
        log_likelihood: On the held-out blocks, in nats a sample.
        specific_heat: Its C_v(1).
        model: The model, which was fitted on the training blocks only.
        options: The keyword arguments that fit it to all the data: `fit(data, **options)`.
    """

    rule: str
    strength: float | None
    log_likelihood: float
    specific_heat: float
    model: Model
    options: dict[str, Any]


class Scan:
    """All points of a scan, compared on the held-out blocks.

    Attributes:
        table: One row a point: its rule, strength, status, held-out likelihood, C_v(1) and more.
        models: The model of each row, fitted on the training blocks only; None if it has none.
        accurate: The model with the highest held-out likelihood.
        robust: The one with the lowest specific heat, among those that lose at most `max_loss`.
        max_loss: That allowance, in nats a sample.
        independent_log_likelihood: The held-out likelihood of independent units.
        warnings: Reasons to doubt the recommendation.
    """

    def __init__(self, found: dict[str, Any], folder: pathlib.Path) -> None:
        points = found["points"]
        self._cells: list[list[str]] = found["cells"]
        self._chart = pathlib.Path(found["chart"]).read_text(encoding="utf-8")
        self.table: Table = Table._of_rows(points)
        self.models: list[Model | None] = [
            load(folder / point["model"]) if point["model"] else None for point in points
        ]

        def recommend(point: dict[str, Any], options: dict[str, Any]) -> Recommendation:
            likelihood, heat = point["log_likelihood"], point["specific_heat"]
            model = load(folder / point["model"])
            return Recommendation(
                point["rule"], point["strength"], likelihood, heat, model, options
            )

        self.accurate: Recommendation = recommend(**found["accurate"])
        self.robust: Recommendation = recommend(**found["robust"])
        self.max_loss: float = found["max_loss"]
        self.independent_log_likelihood: float = found["independent_log_likelihood"]
        self.warnings: list[str] = found["warnings"]

    def to_pandas(self) -> "pandas.DataFrame":
        """The `table` as a DataFrame. This needs pandas."""
        return self.table.to_pandas()

    def __repr__(self) -> str:
        return _display.text_table(self._cells)

    def _repr_html_(self) -> str:
        table = _display.html_table(self._cells[1:], self._cells[0])
        chart = _display.image(self._chart, "Held-out likelihood against specific heat")
        return table + _display.html_warnings(self.warnings) + chart


def scan(
    data: Data,
    *,
    max_loss: float | str = "10%",
    rules: Iterable[Rule] | Rule | None = None,
    points: int = 6,
    l1: Strengths = None,
    l2: Strengths = None,
    heat: Strengths = None,
    unlearning: Strengths = None,
    centred: Strengths = None,
    early: Strengths = None,
    penalize_fields: bool = False,
    blocks: int | None = None,
    held_out: float = 0.2,
    family: Family = "pairwise",
    method: Method = "auto",
    precision: int | None = None,
    steps: int | None = None,
    early_steps: int = 20_000,
    output: Path | None = None,
    shard: str | None = None,
    merge: bool = False,
    run_length: int = 3,
    seed: int = 0,
    threads: int | None = None,
    quiet: bool = False,
    **read_options: Unpack[ReadOptions],
) -> Scan | Any:
    """Fit each rule along a path of strengths, score it on held-out blocks, and recommend a model.

    Args:
        data: A Recording, or anything that `read` takes, with its `read_options`.
        max_loss: The held-out likelihood that the robust model may lose: nats a sample, or a
            percentage of the best model's gain over independent units.
        rules: The rules to try besides the plain fit; all by default.
        points: The number of default strengths for L1, L2 and heat. The others get fewer.
        l1, l2, heat, unlearning, centred, early: Strengths in place of a rule's default ones.
        penalize_fields: L1 and L2 act on the fields too, as in the paper.
        blocks, held_out: The number of contiguous blocks, and the share that is held out.
        family, method, precision, seed: As in `fit`.
        steps, early_steps: The steps after which a point, or an early stop, has failed.
        output: A folder that keeps the table, the chart and the models. A scan that was cut short
            goes on where it stopped. Without one, nothing is kept on disk.
        shard: Do only one share of the work, such as "2/8", and return None.
        merge: Fit nothing, and compare what the shards have left in `output`.
        run_length: Strengths in one run of warm starts. A shard takes whole runs.
        threads, quiet: As in `read`.
    """
    arguments = keywords(locals())
    if output is None and (shard is not None or merge):
        raise ValueError("`shard` and `merge` need the folder `output`")
    recording = as_recording(data, read_options, arguments)
    with _folder(output) as folder, Watcher("scanning", threads, quiet) as watcher:
        found = _native.scan(recording._native, arguments | {"output": folder}, watcher)
        return None if found is None else Scan(json.loads(found), pathlib.Path(folder))


@contextmanager
def _folder(output: Path | None) -> Iterator[Path]:
    """The folder that was given, or else one that lasts as long as the scan."""
    if output is not None:
        yield output
        return
    with tempfile.TemporaryDirectory(prefix="bmfit-", ignore_cleanup_errors=True) as scratch:
        try:
            yield scratch
        except ValueError as refusal:
            if scratch in str(refusal):
                refusal.add_note("That folder was temporary; pass `output` to keep it.")
            raise
