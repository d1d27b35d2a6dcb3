"""A verdict on a model, and the page that gives its grounds."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Literal, Unpack

from . import _native
from ._arguments import check_outputs, is_path, keywords
from ._labelled import LabelledModel, load
from ._model import Model
from ._recording import as_recording
from ._table import Table
from ._types import Data, Method, Path, ReadOptions
from ._watcher import Watcher


@dataclass(frozen=True, repr=False)
class Report:
    """A verdict on a model, and the page that gives its grounds. A notebook shows the page.

    Attributes:
        verdict: Whether to believe the model; None for a `LabelledModel`.
        headline: The verdict in a sentence.
        warnings: All reasons for doubt: of the data, the fit and the comparison.
        html: The page. It has no script and loads nothing.
        charts: The numbers behind each of its charts, by name, such as `charts["activity"]`. Units
            count from 0, in the model's order for parameters and otherwise in the data's.
    """

    verdict: Literal["good", "caution", "bad"] | None
    headline: str
    warnings: list[str]
    html: str
    charts: dict[str, Table] = field(default_factory=dict, compare=False)

    def save(self, path: Path) -> None:
        """Write the page."""
        check_outputs({"path": path})
        _native.write_text(path, self.html)

    def __repr__(self) -> str:
        return f"<bmfit.Report, {self.verdict}: {self.headline}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles from those of the notebook.
        style = "width: 100%; height: 80vh; min-height: 600px; border: 0"
        return f'<iframe title="Report" style="{style}" srcdoc="{escape(self.html)}"></iframe>'


def report(
    model: Model | LabelledModel | Path,
    data: Data,
    *,
    output: Path | None = None,
    title: str | None = None,
    beta: Iterable[float] | str | None = None,
    triplets: int = 10_000,
    method: Method = "auto",
    target_error: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    quiet: bool = False,
    **read_options: Unpack[ReadOptions],
) -> Report:
    """Judge a model on a recording, and draw it against the data.

    Args:
        model: A Model or its file. A LabelledModel gets its couplings set beside static ones.
        data: A Recording, or anything that `read` takes, with its `read_options`.
        output: Also write the page here.
        title: The title of the page.
        beta: The β of the specific-heat curve; from 0.2 to 2 by default.
        triplets, method, target_error, effort, seed, threads, quiet: As in `Model.evaluate`.
    """
    arguments = keywords(locals())
    if not (isinstance(model, Model | LabelledModel) or is_path(model)):
        hint = "".join(f"; pass its `.{x}`" for x in ("model", "model_") if hasattr(model, x))
        raise TypeError(f"`model` takes a Model or a path, not {type(model).__name__}{hint}")
    judged = model if isinstance(model, Model | LabelledModel) else load(model)
    recording = as_recording(data, read_options, arguments, getattr(judged, "label", None))
    check_outputs({"output": output}, [*recording._files, model])
    if isinstance(judged, LabelledModel):
        with Watcher("judging", threads, quiet) as watcher:
            found, charts = judged._native.report(recording._native, arguments, watcher)
    else:
        with judged._watcher("judging", threads, quiet) as watcher:
            found, charts = _native.report(judged._native, recording._native, arguments, watcher)
    page = Report(**json.loads(found), charts={name: Table._of_floats(x) for name, x in charts})
    if output is not None:
        page.save(output)
    return page
