"""A model with scikit-learn's protocol, which works without scikit-learn."""

import inspect
import sys
from typing import Any, Literal, Self

import numpy as np

from ._arguments import is_sparse
from ._containers import all_columns
from ._fit import Fit, fit
from ._model import Model
from ._recording import Recording
from ._states import as_states
from ._types import Data, Family, Floats, Method, Raster, Solver
from ._watcher import warn


class NotFittedError(ValueError, AttributeError):
    """Stands in for scikit-learn's exception of this name, where that is not in use."""


class IsingModel:
    """A density estimator for binary data, for `GridSearchCV`, pipelines and the like.

    X has one row a sample, in 0/1 or ±1: an array, a DataFrame or a sparse matrix. Every column is
    a unit. For samples in the order of time, use folds that are not shuffled.

    Args:
        threshold: A value above this is active. By default X must be binary, or counts.
        independent: As in `bmfit.read`.
        others: As in `bmfit.fit`.

    Attributes:
        model_: The fitted Model, whose `h` and `J` are also `h_` and `J_` here.
        fit_: The Fit, with its outcome and warnings.
        n_features_in_, feature_names_in_: The number of units, and their names if X had them.
    """

    def __init__(
        self,
        *,
        auto: bool = False,
        errors: bool = False,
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
        init: Model | str | None = None,
        precision: int | None = None,
        samples_per_step: int | None = None,
        no_compare: bool = False,
        time_limit: float | None = None,
        threshold: float | None = None,
        independent: bool = False,
        seed: int = 0,
        threads: int | None = None,
        quiet: bool = True,
    ) -> None:
        vars(self).update({name: value for name, value in locals().items() if name != "self"})

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        return {name: p.default for name, p in inspect.signature(cls).parameters.items()}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments of the constructor, by name."""
        return {name: getattr(self, name) for name in self._defaults()}

    def set_params(self, **params: Any) -> Self:
        """Change arguments of the constructor."""
        for name in params.keys() - self._defaults().keys():
            raise ValueError(f"Invalid parameter {name!r}; there are {', '.join(self._defaults())}")
        vars(self).update(params)
        return self

    def fit(self, X: Data, y: object = None) -> Self:
        """Fit the model to the samples in X. `y` is ignored."""
        X, names = _validated(X)
        if X.shape[0] == 1:
            raise ValueError("X has 1 sample, and a fit needs more")
        options = self._options(*IsingModel._defaults())
        if isinstance(options["threshold"], str):
            raise TypeError("`threshold` takes a number, so that it is the same for all folds")
        found = fit(all_columns(X), layout="raster", **options)
        if found.model.units != X.shape[1]:
            raise ValueError(
                f"only {found.model.units} of the {X.shape[1]} columns of X are units; "
                "drop those that hold labels or times"
            )
        self.fit_: Fit = found
        self.model_: Model = self.fit_.model
        self.h_: Floats = self.model_.h
        self.J_: Floats = self.model_.J
        self.n_features_in_: int = X.shape[1]
        vars(self).pop("feature_names_in_", None)
        if names is not None:
            self.feature_names_in_ = np.array(names, dtype=object)
        return self

    def score_samples(self, X: Data) -> Floats:
        """The log probability of each sample in X, in nats."""
        model, options = self._fitted(), self._options("method", "seed", "threads", "quiet")
        X, names = _validated(X)
        self._check_features(X.shape[1], names)
        threshold = self._options("threshold")["threshold"]
        # Answers coded 1 and 2 are refused for lacking a 0, which a single row of counts may lack.
        if threshold is None and X.shape[0] == 1 and (row := np.asarray(X)).dtype.kind in "iu":
            threshold = 0 if row.min() > 0 else None
        return model._of_states(
            as_states(X, options["threads"], threshold), "log_probability", options
        )

    def score(self, X: Data, y: object = None) -> float:
        """The mean log-likelihood of a sample in X, in nats. `y` is ignored."""
        return float(self.score_samples(X).mean())

    def sample(self, n_samples: int = 1, *, seed: int | None = None) -> Raster:
        """Draw samples as rows of 0 and 1, by default with the estimator's own seed."""
        options = self._options("seed", "threads", "quiet")
        if seed is not None:
            options["seed"] = seed
        return self._fitted().sample(n_samples, **options)

    def _options(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def _fitted(self) -> Model:
        if not hasattr(self, "model_"):
            error = getattr(sys.modules.get("sklearn.exceptions"), "NotFittedError", NotFittedError)
            raise error(f"This {type(self).__name__} is not fitted yet; call `fit` first")
        return self.model_

    def _check_features(self, count: int, names: list[str] | None) -> None:
        known = getattr(self, "feature_names_in_", None)
        if known is not None and names is None:
            warn("X does not have valid feature names, so its units are matched by position")
        elif known is not None and names != list(known):
            raise ValueError(_difference(list(known), names or []))
        if count != self.n_features_in_:
            raise ValueError(
                f"X has {count} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )

    def __sklearn_tags__(self) -> Any:
        utils = sys.modules["sklearn.utils"]
        return utils.Tags(
            estimator_type="density_estimator",
            target_tags=utils.TargetTags(required=False),
            input_tags=utils.InputTags(
                sparse=True, categorical=self._options("threshold")["threshold"] is None
            ),
        )

    def __repr__(self) -> str:
        defaults = self._defaults()
        changed = (
            f"{k}={x!r}" for k, x in self.get_params().items() if repr(x) != repr(defaults[k])
        )
        return f"{type(self).__name__}({', '.join(changed)})"


def _difference(known: list[str], names: list[str]) -> str:
    """How the names of some columns differ from those of the fit, in scikit-learn's words."""
    kinds = {
        "unseen at fit time": sorted({*names} - {*known}),
        "seen at fit time, yet now missing": sorted({*known} - {*names}),
    }
    lines = ["The feature names should match those that were passed during fit."]
    for kind, found in kinds.items():
        lines += [f"Feature names {kind}:", *(f"- {name}" for name in found[:5])] if found else []
    if len(lines) == 1:
        lines.append("Feature names must be in the same order as they were in fit.")
    return "\n".join(lines) + "\n"


def _validated(X: Data) -> tuple[Any, list[str] | None]:
    """X as a matrix, and the names of its columns. The refusals are worded as scikit-learn's."""
    columns = list(getattr(X, "columns", ()))
    names = columns if columns and all(isinstance(column, str) for column in columns) else None
    if isinstance(X, Recording):
        X = X.to_numpy()
    elif not (is_sparse(X) or (columns and hasattr(X, "iloc"))):
        X = np.asanyarray(X)
    if np.dtype(getattr(X, "dtype", float)).kind == "c":
        raise ValueError("Complex data not supported")
    if X.ndim != 2:
        raise ValueError(f"Expected 2D array, got {X.ndim}D. Reshape your data to samples × units")
    for size, what in zip(X.shape, ("sample", "feature"), strict=True):
        if size == 0:
            raise ValueError(
                f"X has 0 {what}(s) (shape={X.shape}) while a minimum of 1 is required."
            )
    values = X.tocoo().data if is_sparse(X) and X.dtype.kind == "f" else X
    if isinstance(values, np.ndarray) and values.dtype.kind == "f" and values.size:
        if not np.isfinite([values.min(), values.max()]).all():
            raise ValueError("X contains NaN or infinity; drop those samples first")
    return X, names
