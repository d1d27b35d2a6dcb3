"""A model, and what can be done with it."""

import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from html import escape
from typing import Any, Literal, Self, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _display, _native
from ._arguments import check_outputs, is_path, keywords, unpack
from ._evaluation import Evaluation, Recovery
from ._landscape import Landscape
from ._recording import as_recording
from ._states import as_states, held_units, is_single
from ._table import Table
from ._thermodynamics import Thermodynamics, of_points
from ._types import Data, Floats, Format, Method, Path, Raster, ReadOptions, ThermoOptions
from ._watcher import Watcher, warn


def _checked(name: str, values: ArrayLike, axes: int) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("these are complex")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as cause:
        raise TypeError(f"`{name}` must be an array of real numbers: {cause}") from None
    if array.ndim != axes:
        raise ValueError(f"`{name}` must be a {axes}-D array, and has the shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"`{name}` must hold finite numbers")
    return array


class Model:
    """A Boltzmann machine: P(s) ∝ exp(Σ h_i s_i + Σ_{i<j} J_ij s_i s_j + V(K)).

    Spins are ±1, an active unit is +1, and K counts the active units. A model never changes, so its
    arrays are read-only. `fit`, `load` and `generate` make models, and so does this constructor.

    `h` and `J` are the whole model only if `V` is None, and `auto` often adds a V. So compute with
    `energy`, `log_probability`, `conditional` and `sample`, which include it.

    Args:
        h: The fields.
        J: The couplings, as a symmetric matrix with a zero diagonal.
        V: For a K-pairwise model, the potential at each K from 0 to the number of units.
        names: One name a unit.
        base: The fields of the independent model that `thermo(centred=True)` tempers about.
    """

    def __init__(
        self,
        h: ArrayLike,
        J: ArrayLike,
        *,
        V: ArrayLike | None = None,
        names: Iterable[object] | None = None,
        base: ArrayLike | None = None,
    ) -> None:
        labels = None if names is None else [str(name) for name in names]
        if labels is not None and len({*labels}) < len(labels):
            raise ValueError("`names` holds a name twice, so data could not be matched to them")
        self._native = _native.Model(
            _checked("h", h, 1),
            list(_checked("J", J, 2)),
            None if V is None else _checked("V", V, 1).tolist(),
            labels,
            None if base is None else _checked("base", base, 1).tolist(),
        )

    @classmethod
    def _of(cls, native: _native.Model) -> Self:
        model = cls.__new__(cls)
        model._native = native
        return model

    def _numbers(self, key: str) -> Floats | None:
        numbers = self._native.numbers(key)
        return None if numbers is None else np.frombuffer(numbers, dtype=np.float64)

    def _matrix(self, key: str) -> Floats:
        matrix = np.zeros((self.units, self.units))
        upper = np.triu_indices(self.units, 1)
        matrix[upper] = matrix.T[upper] = self._numbers(key)
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def _couplings(self) -> Floats:
        return self._matrix("J")

    @cached_property
    def _coupling_errors(self) -> Floats | None:
        return None if self.h_error is None else self._matrix("J_error")

    @property
    def units(self) -> int:
        """The number of units."""
        return len(self.h)

    @property
    def names(self) -> list[str] | None:
        """One name a unit, or None if the units go by position."""
        return self._native.names

    @property
    def _labels(self) -> list[str]:
        return self.names or [str(unit) for unit in range(self.units)]

    @property
    def h(self) -> Floats:
        """The fields."""
        return np.asarray(self._numbers("h"))

    @property
    def J(self) -> Floats:
        """The couplings, as a symmetric matrix with a zero diagonal."""
        return self._couplings

    @property
    def V(self) -> Floats | None:
        """The potential at each K, or None for a pairwise model."""
        return self._numbers("V")

    @property
    def h_error(self) -> Floats | None:
        """The standard errors of `h`, or None unless the fit had `errors=True`."""
        return self._numbers("h_error")

    @property
    def J_error(self) -> Floats | None:
        """The standard errors of `J`, or None unless the fit had `errors=True`."""
        return self._coupling_errors

    @property
    def base(self) -> Floats | None:
        """The fields of the data's independent model, about which the centred path tempers."""
        return self._numbers("base")

    @property
    def record(self) -> dict[str, Any] | None:
        """How the model was made, as its file keeps it: data, settings, seed and outcome."""
        record: dict[str, Any] | None = json.loads(self._native.record())
        return record

    def edges(self, *, fdr: float | None = None) -> Table:
        """One row a pair: the positions `i` and `j`, their names, and `J`.

        A model with error bars adds `J_error`, `held_by_prior` (the data alone would not keep the
        coupling finite), and the test of whether the two units depend on each other given all
        others: `p`, `q` and `significant`, at the false-discovery rate `fdr` or else the fit's.
        """
        i, j = np.triu_indices(self.units, 1)
        names = np.array(self._labels, dtype=object)
        table = Table(i=i, j=j, name_i=names[i], name_j=names[j])
        for key in ("J", "J_error", "nonzero_share"):
            if (numbers := self._numbers(key)) is not None:
                table[key] = numbers
        if (verdicts := self._native.verdicts(fdr)) is not None:
            held, tests = verdicts
            if tests is None:
                warn("this model's pairs were not tested; fit it again with `errors=True`")
            significant, p, q = tests or ([False] * len(i), [np.nan] * len(i), [np.nan] * len(i))
            table["significant"], table["held_by_prior"] = np.array([significant, held], dtype=bool)
            table["p"], table["q"] = np.array([p, q])
        return table

    def _watcher(self, task: str, threads: int | None, quiet: bool) -> Watcher:
        return Watcher(task, threads, quiet, self._native.missed_stop)

    def _of_states(self, states: _native.Recording, kind: str, options: dict[str, Any]) -> Floats:
        with self._watcher("scoring", options["threads"], options["quiet"]) as watcher:
            floats = _native.sample_numbers(self._native, states, kind, options, watcher)
        return np.frombuffer(floats, dtype=np.float64)

    def energy(self, X: Data, *, threads: int | None = None, quiet: bool = False) -> Any:
        """The energy of each sample: minus its log weight, V(K) included.

        X is a Recording, or has one sample a row in 0/1 or ±1. A single state gives one number.
        Units are matched by name where both sides have names.
        """
        values = self._of_states(as_states(X, threads), "energy", keywords(locals()))
        return values[0] if is_single(X) else values

    def log_probability(
        self,
        X: Data,
        *,
        method: Method = "auto",
        target_error: float | None = None,
        effort: float = 1.0,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
    ) -> Any:
        """The log probability of each sample in nats. X is as in `energy`, the rest as in `thermo`.

        All values share the error of log Z, which `thermo` gives.
        """
        values = self._of_states(as_states(X, threads), "log_probability", keywords(locals()))
        return values[0] if is_single(X) else values

    def conditional(self, X: Data, *, threads: int | None = None, quiet: bool = False) -> Floats:
        """The probability that each unit is active given the others, in the shape of X."""
        values = self._of_states(as_states(X, threads), "conditional", keywords(locals()))
        return values if is_single(X) else values.reshape(-1, self.units)

    def descend(self, X: Data, *, threads: int | None = None, quiet: bool = False) -> Raster:
        """The local minimum that steepest descent reaches from each sample, in the shape of X."""
        with self._watcher("descending", threads, quiet) as watcher:
            minima = unpack(*_native.descend(self._native, as_states(X, threads), watcher))
        return minima.reshape(-1) if is_single(X) else minima

    def score(
        self,
        data: Data,
        *,
        output: Path | None = None,
        conditional: Path | None = None,
        minima: Path | None = None,
        method: Method = "auto",
        target_error: float | None = None,
        effort: float = 1.0,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
        **read_options: Unpack[ReadOptions],
    ) -> Table:
        """The table of `bm score`, with one row a sample of anything that `read` takes.

        It has `energy` and `log_probability`, the same under independent units, `minimum_energy`,
        and `time` where that is known.

        Args:
            output, conditional, minima: Also write the table, and the results of `conditional` and
                of `descend`, as .csv or .npy.
            method, target_error, effort, seed, threads, quiet: As in `thermo`.
        """
        arguments = keywords(locals())
        recording = as_recording(data, read_options, arguments)
        outputs = {"output": output, "conditional": conditional, "minima": minima}
        check_outputs(outputs, recording._files)
        with self._watcher("scoring", threads, quiet) as watcher:
            columns = _native.score(self._native, recording._native, arguments, watcher)
        return Table._of_floats(columns)

    def landscape(
        self,
        data: Data = None,
        *,
        resamples: int | None = None,
        output: Path | None = None,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
        **read_options: Unpack[ReadOptions],
    ) -> Landscape:
        """Find the local minima, their basins and the saddles: exactly for up to 24 units.

        Args:
            data: Samples to follow through the basins: a Recording, or anything that `read` takes.
            resamples: Fit so many resamples of them, to see how often each minimum survives. By
                default 100 up to 16 units, 20 up to 24, and above that none.
            output: Also write the page, or as .svg the disconnectivity graph.
            seed, threads, quiet: As in `thermo`.
        """
        arguments = keywords(locals())
        if data is None and read_options:
            raise TypeError(
                f"unexpected keyword argument {next(iter(read_options))!r} without data"
            )
        recording = None if data is None else as_recording(data, read_options, arguments)
        check_outputs({"output": output}, [] if recording is None else recording._files)
        native = None if recording is None else recording._native
        with self._watcher("landscape", threads, quiet) as watcher:
            text, basins = _native.landscape(self._native, native, arguments, watcher)
        found = Landscape(json.loads(text), basins)
        if output is not None:
            found.save(output)
        return found

    def sample(
        self,
        count: int,
        *,
        start: Data = None,
        hold: Mapping[Any, int] | Iterable[int | str] | None = None,
        beta: float = 1.0,
        sampler: Literal["auto", "exact", "metropolis", "heat-bath", "tempering"] = "auto",
        chains: int | None = None,
        burn_in: int | None = None,
        thin: int | None = None,
        output: Path | None = None,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
    ) -> Raster:
        """Draw `count` nearly independent samples, as rows of 0 and 1.

        Args:
            start: Start a chain from each row. There is then by default no burn-in, and one sweep
                between samples, so they are not independent.
            hold: Units that stay fixed, by name or position: `{"a": 1, 3: 0}`, or a list of those
                that keep the state of each chain's start.
            beta: The inverse temperature.
            sampler: By default exact up to 24 units, and else chains or tempering.
            chains: The number of chains. Sample k comes from chain k mod `chains`.
            burn_in, thin: Sweeps before the first sample and between two; measured by default.
            output: Also write the samples here, as .npy or .csv.
            seed: The same seed gives the same samples, so pass another to get more.
            threads, quiet: As in `read`.
        """
        arguments = keywords(locals())
        chosen = (self.record or {}).get("settings", {}).get("data_positions")
        arguments["hold"] = held_units(hold, self.names or chosen or self._labels)
        check_outputs({"output": output}, [start])
        states = None if start is None else as_states(start, threads)
        with self._watcher("sampling", threads, quiet) as watcher:
            return unpack(*_native.sample(self._native, states, arguments, watcher))

    @overload
    def thermo(
        self, beta: float = ..., **options: Unpack[ThermoOptions]
    ) -> Thermodynamics[float]: ...
    @overload
    def thermo(
        self, beta: Iterable[float] | str, **options: Unpack[ThermoOptions]
    ) -> Thermodynamics[Floats]: ...
    def thermo(
        self,
        beta: float | Iterable[float] | str = 1.0,
        *,
        centred: bool = False,
        moments: bool = False,
        method: Method = "auto",
        target_error: float | None = None,
        effort: float = 1.0,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
    ) -> Thermodynamics[Any]:
        """Compute log Z, energy, entropy and specific heat.

        Args:
            beta: One inverse temperature, a list of them, or a range like "0.4:2:0.05".
            centred: Temper only the departure from `base`, which gives the interaction heat.
            moments: Also give the means and the pair moments.
            method: Exact sums, Monte Carlo, or whichever is faster.
            target_error: The standard error of log Z at which Monte Carlo stops; by default 0.005,
                and more above 40 units.
            effort: The most Monte Carlo work allowed; 1 is about a minute of one core.
            seed: The seed of Monte Carlo.
            threads, quiet: As in `read`.
        """
        arguments = keywords(locals())
        with self._watcher("measuring", threads, quiet) as watcher:
            points = json.loads(_native.thermo(self._native, arguments, watcher))
        return of_points(points, is_single=not np.iterable(beta))

    def evaluate(
        self,
        data: Data,
        *,
        beta: float | None = None,
        triplets: int = 10_000,
        method: Method = "auto",
        target_error: float | None = None,
        effort: float = 1.0,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = False,
        **read_options: Unpack[ReadOptions],
    ) -> Evaluation | Any:
        """Judge the model on a recording: likelihood, z, P(K) and triplet correlations.

        Units are matched by name where both sides have names, and otherwise by position.

        Args:
            data: A Recording, or anything that `read` takes, with its `read_options`. A true Model
                in their place gives a `Recovery`, with the symmetric KL between the two.
            beta: The inverse temperature of such a true model; 1 by default.
            triplets: The most triplets to compare, chosen at random if there are more.
            method, target_error, effort, seed, threads, quiet: As in `thermo`.
        """
        arguments = keywords(locals())
        if (truth := as_truth(data, beta, read_options)) is not None:
            with self._watcher("comparing", threads, quiet) as watcher:
                found = _native.recovery(self._native, truth._native, arguments, watcher)
            return Recovery(json.loads(found))
        recording = as_recording(data, read_options, arguments)
        with self._watcher("evaluating", threads, quiet) as watcher:
            found = _native.evaluate(self._native, recording._native, arguments, watcher)
        return Evaluation(json.loads(found))

    def save(self, path: Path, *, to: Format | None = None, quiet: bool = False) -> None:
        """Write the model, in the format `to` or else in that of the path's extension.

        JSON is the format for keeping. Only it and "bin" hold the record of the fit.
        """
        arguments = keywords(locals())
        with Watcher("writing", quiet=quiet) as watcher:
            self._native.save(arguments, watcher)

    def __getstate__(self) -> str:
        # The file format is the one form of a model that every later version reads.
        return self._native.to_json()

    def __setstate__(self, state: str) -> None:
        self._native = _native.Model.from_json(state)

    def __eq__(self, other: object) -> bool:
        """Whether the two would be saved as the same file."""
        return isinstance(other, Model) and self._native.to_json() == other._native.to_json()

    def __hash__(self) -> int:
        return hash(self.h.tobytes())

    def __repr__(self) -> str:
        family = "pairwise" if self.V is None else "K-pairwise"
        parts = [f"{self.units} unit{'s' * (self.units != 1)}", family]
        record = self.record or {"settings": {}, "outcome": ""}
        settings = record["settings"]
        if "strength" in settings:
            centred = "centred " if settings.get("centred") else ""
            parts.append(f"{centred}{settings['rule']} {float(settings['strength']):g}")
        parts += [settings.get("solver"), record["outcome"]]
        parts += ["with error bars"] * (self.h_error is not None)
        return f"<bmfit.Model: {', '.join(filter(None, parts))}>"

    def _chart(self) -> str:
        with Watcher("drawing", quiet=True) as watcher:
            return _display.image(self._native.chart(watcher), "The couplings and the fields")

    def _repr_html_(self) -> str:
        warnings = _display.html_warnings(filter(None, [self._native.missed_stop]))
        return f"<p><code>{escape(repr(self))}</code></p>{warnings}{self._chart()}"


def as_truth(data: Data, beta: float | None, unused: Iterable[str]) -> Model | None:
    """The true model that stands in for `data`, if one does. It refuses the `unused` keywords."""
    truth = data
    if is_path(data) and _native.Model.is_at(data):
        with Watcher("reading") as watcher:
            truth = Model._of(_native.Model.load({"path": data}, watcher))
    if not isinstance(truth, Model):
        if beta is not None:
            raise TypeError("`beta` is for a true Model in place of the data")
        return None
    for name in unused:
        raise TypeError(f"unexpected keyword argument {name!r} for a true Model as the data")
    return truth
