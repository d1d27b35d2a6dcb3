"""Fitting a model to data."""

import json
from typing import Any, Literal, Unpack

import numpy as np

from . import _display, _native
from ._arguments import check_outputs, is_path, keywords
from ._labelled import LabelledModel
from ._model import Model, as_truth
from ._recording import Recording, as_recording
from ._table import Table
from ._types import Data, Facts, Family, Method, Path, ReadOptions, Solver
from ._watcher import ConvergenceWarning, Watcher, warn


class Fit:
    """A fitted model, and how far to trust it.

    Attributes:
        model: The model, with the record of this fit. With `fields_by` it is a `LabelledModel`.
        outcome: How the fit ended, such as "converged", "early-stopped" or "not-converged".
        met_stop: Whether that is the end that was asked for. If not, do not rely on the model.
        warnings: Reasons to doubt the data or the fit.
        chosen: With `auto`, keyword arguments that give this model without a search; else None.
        trace: With `trace`, one row a step; otherwise None.
    """

    def __init__(self, model: Model | LabelledModel, found: dict[str, Any]) -> None:
        self._summary: dict[str, Any] = found["summary"]
        self._facts: Facts = found["facts"]
        self.model: Model | Any = model
        self.outcome: str = self._summary["outcome"]
        self.met_stop: bool = self._summary["met_stop"]
        self.warnings: list[str] = [
            *self._summary["warnings"],
            *filter(None, [found["missed_stop"]]),
        ]
        self.chosen: dict[str, Any] | None = found["chosen"]
        self.trace: Table | None = (
            None if found["trace"] is None else Table._of_trace(found["trace"])
        )

    def to_dict(self) -> dict[str, Any]:
        """The measures and the settings of the fit, as `bm fit --json` gives them."""
        return dict(self._summary)

    def __repr__(self) -> str:
        warnings = [["warning", warning] for warning in self.warnings]
        return _display.text_table([["model", repr(self.model)], *self._facts, *warnings])

    def _repr_html_(self) -> str:
        facts = _display.html_table(self._facts)
        chart = self.model._chart() if isinstance(self.model, Model) else ""
        return facts + _display.html_warnings(self.warnings) + chart


def fit(
    data: Data,
    *,
    beta: float | None = None,
    auto: bool = False,
    errors: bool = False,
    fields_by: str | None = None,
    family: Family | None = None,
    solver: Solver = "likelihood",
    unlearning: float | None = None,
    centred: bool = False,
    l1: float | Literal["ebic"] | None = None,
    ebic_gamma: float | None = None,
    l2: float | None = None,
    heat: float | None = None,
    couplings_only: bool = False,
    weak_prior: bool = False,
    no_weak_prior: bool = False,
    prior: float | None = None,
    prior_tail: float | None = None,
    fdr: float | None = None,
    ridge: float | None = None,
    early_stop: bool = False,
    method: Method = "auto",
    optimizer: Literal["auto", "descent"] = "auto",
    rate: float | None = None,
    steps: int | None = None,
    max_steps: int | None = None,
    init: Model | Path | None = None,
    precision: int | None = None,
    samples_per_step: int | None = None,
    no_compare: bool = False,
    trace: bool | Path = False,
    time_limit: float | None = None,
    checkpoint: Path | None = None,
    checkpoint_every: float | None = None,
    resume: bool = False,
    output: Path | None = None,
    seed: int = 0,
    threads: int | None = None,
    quiet: bool = False,
    **read_options: Unpack[ReadOptions],
) -> Fit:
    """Fit a model. For a real recording, start with `auto=True`.

    A fit that misses its stop is returned all the same, with a `ConvergenceWarning`.

    Args:
        data: A Recording, or anything that `read` takes, with its `read_options` such as `bin`.
            Or a true Model, which gives its exact moments, or above 28 units 100,000 `samples`.
        beta: The inverse temperature of such a true model; 1 by default.
        auto: Choose the prior and the family on held-out data, and check the result.
        errors: Estimate a standard error for each field and coupling, and test each pair.
        fdr: The false-discovery rate of those tests; 0.05 by default.
        fields_by: Give each value of this label its own fields, which leaves the noise couplings:
            "time" within the trials, or a label's name. "x:20" cuts x into bins.
        family: "k-pairwise" adds a potential V(K) on the number of active units.
        solver: The other two are far faster than the likelihood, but do not match the moments.
        unlearning: Ask the model at β = `unlearning` to match the data too; 1 is the plain fit.
        centred: Unlearning tempers only the departure from independent units, for sparse data.
        l1, l2: The strength G of the penalty G Σ|θ| or (G/2) Σθ². With pseudolikelihood,
            `l1="ebic"` chooses G by the extended BIC, whose γ is `ebic_gamma`.
        heat: The strength of a penalty on the specific heat. A fit has one rule at most.
        couplings_only: L1 or L2 spares the fields, which keeps the firing rates exact.
        weak_prior, no_weak_prior: Add a Gaussian prior of standard deviation 1 on each coupling to
            a rule, or leave it out of a fit without a rule.
        prior: The standard deviation of such a prior.
        prior_tail: Make it Student's t with so many degrees of freedom, which spares strong
            couplings. 3 is usual, and `math.inf` keeps `auto` to a Gaussian.
        ridge: For mean field, what is added to each unit's variance.
        early_stop: The paper's recipe: plain descent until the slope ω crosses 1.
        method: Exact sums, Monte Carlo, or whichever is faster.
        optimizer, rate: Plain descent, and its rate. The default needs no tuning.
        steps, max_steps: The length of a plain descent, or the steps after which a fit gives up.
        init: "hebbian", "zero", "random", "pseudolikelihood", "mean-field", a Model or its file.
        precision: Make a Monte Carlo fit as precise as this many samples of data warrant.
        samples_per_step: Monte Carlo samples for each step of plain descent.
        no_compare: Skip the plain fit that tells whether unlearning made the model more critical.
        trace: Keep a row for each step in `Fit.trace`. A path also gets them as CSV. Against a
            true model the rows have the `symmetric_kl` to it, and the `specific_heat`.
        time_limit: End after so many seconds, with the best model so far.
        checkpoint, checkpoint_every: Save the state here every so many seconds, and on Ctrl-C.
        resume: Go on from the checkpoint. The data and the settings must be the same.
        output: Also save the model here. A fit that is stopped then leaves a checkpoint beside it.
        seed: The same seed gives the same model, at any number of threads.
        threads, quiet: As in `read`.
    """
    arguments = keywords(locals())
    trace_path = None if isinstance(trace, bool | np.bool_) else trace
    arguments["trace"] = bool(trace)
    start = arguments.pop("init")._native if isinstance(init, Model) else None
    if not (start or init is None or is_path(init)):
        raise TypeError(f"`init` takes a name, a Model or a path, not {type(init).__name__}")
    if (truth := as_truth(data, beta, read_options.keys() - {"samples"})) is None:
        recording = as_recording(data, read_options, arguments, fields_by)
    else:
        with truth._watcher("sampling", threads, quiet) as watcher:
            native = _native.of_model(truth._native, arguments | dict(read_options), watcher)
        recording = Recording(native, [data] if is_path(data) else [])
    outputs = {"output": output, "checkpoint": checkpoint, "trace": trace_path}
    check_outputs(outputs, [*recording._files, init])
    with Watcher("fitting", threads, quiet) as watcher:
        model, labelled, text = _native.fit(recording._native, start, arguments, watcher)
    found = json.loads(text)
    if start and found["chosen"] is not None:
        found["chosen"]["init"] = init
    if trace_path is not None:
        _native.write_text(trace_path, found["trace"])
    if found["missed_stop"] is not None:
        warn(found["missed_stop"], ConvergenceWarning)
    for warning in found["warnings"]:
        warn(warning)
    return Fit(Model._of(model) if labelled is None else LabelledModel(labelled), found)
